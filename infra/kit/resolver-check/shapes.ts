/** The values that a type stands for, in one form for Rust's JSON Schemas and GraphQL's inputs. */

export type Kind =
  "any" | "null" | "boolean" | "integer" | "number" | "string" | "array" | "object";

/** Lazy, as a type may hold itself. */
export interface Type {
  readonly name: string;
  /** A value has one of these. */
  readonly shapes: Shape[];
}

export interface Shape {
  kind: Kind;
  /** That of the struct or enum, where it is known. */
  name?: string;
  /** The only values, for an enum. */
  values?: unknown[];
  format?: string;
  pattern?: string;
  minimum?: number;
  maximum?: number;
  /** What a list holds: one type, or each of a tuple's. */
  items?: Type[];
  fields?: Map<string, Field>;
  /** The values of a map, whose keys no type tells. */
  rest?: Type;
}

export interface Field {
  type: Type;
  required: boolean;
  /** Where the GraphQL schema has it. */
  place?: Place;
}

export interface Place {
  label: string;
  line: number | undefined;
}

export interface Finding {
  /** False for what could not be compared. */
  mismatch: boolean;
  line: number | undefined;
  text: string;
}

export const mismatch = ({ label, line }: Place, text: string): Finding => ({
  mismatch: true,
  line,
  text: `${label} ${text}.`,
});

export const unknown = (place: Place, text: string): Finding => ({
  ...mismatch(place, text),
  mismatch: false,
});

/** The JSON kind of each scalar, with the formats that mean it. Any other scalar is text. */
const SCALARS: Record<string, [Kind, ...string[]]> = {
  Boolean: ["boolean"],
  Int: ["integer"],
  Float: ["number"],
  AWSTimestamp: ["integer"],
  AWSJSON: ["any"],
  AWSDate: ["string", "date", "aws-date"],
  AWSTime: ["string", "time", "partial-time", "aws-time"],
  AWSDateTime: ["string", "date-time", "aws-date-time"],
  AWSEmail: ["string", "email", "idn-email"],
  AWSPhone: ["string", "phone"],
  AWSURL: ["string", "uri", "url", "iri"],
  AWSIPAddress: ["string", "ip", "ipv4", "ipv6"],
};

const FORMATS = [
  ...Object.values(SCALARS).map(([, ...formats]) => formats),
  ...["uuid", "duration", "partial-date-time", "zoned-date-time"].map((format) => [format]),
];

export function scalarShape(name: string): Shape {
  const [kind, format] = SCALARS[name] ?? ["string"];
  return { kind, format };
}

/** Whether every value of `given` is of the kind that `taken` is, whatever further rules it has. */
export function isSameKind(given: Shape, taken: Shape): boolean {
  const [one, other] = [given, taken].map(({ format = "" }) =>
    FORMATS.find((formats) => formats.includes(format)),
  );
  if (one && other && one !== other) return false;
  return given.kind === taken.kind || (given.kind === "integer" && taken.kind === "number");
}

/** Pairs that a walk has been through, so that it ends on types that hold themselves. */
export class Seen {
  constructor(private readonly pairs = new Map<object, object[]>()) {}

  isNew(one: object, other: object): boolean {
    const known = this.pairs.get(one) ?? [];
    if (known.includes(other)) return false;
    this.pairs.set(one, [...known, other]);
    return true;
  }

  copy(): Seen {
    return new Seen(new Map(this.pairs));
  }
}
