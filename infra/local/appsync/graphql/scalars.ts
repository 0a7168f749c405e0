import { isIP } from "node:net";
import { GraphQLError, type GraphQLScalarTypeConfig, valueFromASTUntyped } from "graphql";
import { parseJson } from "../json.ts";

const DATE = String.raw`-?\d{4}-\d\d-\d\d`;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?`;
const ZONE = String.raw`(Z|[+-]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?)`;

type Check = (value: unknown) => boolean;

const text =
  (check: (value: string) => boolean): Check =>
  (value) =>
    typeof value === "string" && check(value);

const matches = (pattern: string) => text((value) => new RegExp(`^${pattern}$`).test(value));

/** `Date` rolls 30 February over into March, so a real day is one that survives a round trip. */
const startsWithRealDay = text((value) => {
  const day = value.replace(/^-/, "").slice(0, 10);
  const time = Date.parse(day);
  return !Number.isNaN(time) && new Date(time).toISOString().startsWith(day);
});

const CHECKS: Record<string, Check> = {
  AWSDate: (value) => matches(`${DATE}${ZONE}?`)(value) && startsWithRealDay(value),
  AWSTime: matches(`${TIME}${ZONE}?`),
  AWSDateTime: (value) => matches(`${DATE}T${TIME}${ZONE}`)(value) && startsWithRealDay(value),
  AWSTimestamp: Number.isSafeInteger,
  // RFC 822 lets a quoted local part hold spaces and `@`.
  AWSEmail: matches(String.raw`([^\s@]+|"([^"\\]|\\.)*")@[^\s@]+`),
  AWSPhone: matches(String.raw`\+?[\d(][\d ()-]{5,}\d`),
  AWSURL: text((value) => URL.canParse(value) && !new URL(value).pathname.includes("//")),
  AWSIPAddress: text((value) => isIP(value.replace(/\/\d{1,3}$/, "")) !== 0),
};

type Coercion = (value: unknown) => unknown;

const scalar = (name: string, parseValue: Coercion, serialize: Coercion) =>
  ({
    name,
    serialize,
    parseValue,
    parseLiteral: (node) => parseValue(valueFromASTUntyped(node)),
  }) satisfies GraphQLScalarTypeConfig<unknown, unknown>;

export const SCALARS = [
  ...Object.entries(CHECKS).map(([name, check]) => {
    const coerce: Coercion = (value) => {
      if (!check(value)) throw new GraphQLError(`${JSON.stringify(value)} is not a valid ${name}`);
      return value;
    };
    return scalar(name, coerce, coerce);
  }),
  // Clients send and read JSON text; resolvers get and return the value itself.
  scalar(
    "AWSJSON",
    (value) => {
      const parsed = typeof value === "string" ? parseJson(value) : undefined;
      if (parsed === undefined) throw new GraphQLError("An AWSJSON must be a string holding JSON");
      return parsed;
    },
    (value) => JSON.stringify(value),
  ),
];
