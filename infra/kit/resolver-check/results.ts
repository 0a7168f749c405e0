/** Whether all that Rust can return is valid for the schema. */
import {
  type GraphQLAbstractType,
  type GraphQLField,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  getNullableType,
  isAbstractType,
  isEnumType,
  isLeafType,
  isListType,
  isNonNullType,
} from "graphql";
import { isSameKind, mismatch, scalarShape, Seen, unknown } from "./shapes.ts";
import type { Finding, Place, Shape, Type } from "./shapes.ts";

export const placeOfField = (parent: GraphQLObjectType, field: GraphQLField<unknown, unknown>) => ({
  label: `${parent.name}.${field.name}`,
  line: field.astNode?.name.loc?.startToken.line,
});

const INT = 2 ** 31;

function fitsInt({ format = "", values, minimum, maximum }: Shape): boolean {
  if (values) return values.every((value) => Number(value) >= -INT && Number(value) < INT);
  const bound = /^int(8|16|32)$/.test(format) ? INT : Infinity;
  return (minimum ?? -bound) >= -INT && (maximum ?? bound - 1) < INT;
}

const OTHER_KIND = "which is of another kind";

function leafFault(shape: Shape, type: GraphQLLeafType): string | undefined {
  if (isEnumType(type)) {
    if (shape.kind !== "string") return OTHER_KIND;
    if (!shape.values) return "which can be any text. Return an enum";
    const lacking = shape.values.filter((value) => !type.getValue(String(value)));
    return lacking.length > 0 ? `and ${type.name} lacks ${lacking.join(", ")}` : undefined;
  }
  if (type.name === "AWSJSON" || (type.name === "ID" && shape.kind === "integer")) return undefined;
  if (!isSameKind(shape, scalarShape(type.name))) return OTHER_KIND;
  if (type.name !== "Int" || fitsInt(shape)) return undefined;
  return "which can exceed 32 bits. Return an i32, or state #[schemars(range(...))]";
}

export interface Context {
  schema: GraphQLSchema;
  /** Whether `Type.field` has a resolver, and so is not read from its parent. */
  isResolved: (field: string) => boolean;
  /** Hears of each value that is the source of the resolvers of `type`. */
  onParent: (type: GraphQLObjectType, shape: Shape) => void;
}

export function compareResult(
  { schema, isResolved, onParent }: Context,
  result: Type,
  declared: GraphQLOutputType,
  at: Place,
): Finding[] {
  const seen = new Seen();

  /** `types` names both sides, and for an element those of its whole list. */
  function* value(
    given: Type,
    type: GraphQLOutputType,
    place: Place,
    types: string,
    element = false,
  ): Generator<Finding> {
    const inner = getNullableType(type);
    for (const shape of given.shapes) {
      if (shape.kind === "null") {
        const why = element ? "where an element can be null" : "which can be null";
        if (isNonNullType(type)) yield mismatch(place, `${types}, ${why}`);
      } else if (shape.kind === "any") {
        if (String(type) !== "AWSJSON") yield unknown(place, `${types}, which can be any JSON`);
      } else if (isLeafType(inner)) {
        const fault = leafFault(shape, inner);
        if (fault) yield mismatch(place, `${types}, ${fault}`);
      } else if (shape.kind !== (isListType(inner) ? "array" : "object")) {
        yield mismatch(place, `${types}, ${OTHER_KIND}`);
      } else if (isListType(inner)) {
        for (const item of shape.items ?? []) yield* value(item, inner.ofType, place, types, true);
      } else if (isAbstractType(inner)) {
        yield* variant(shape, inner, place, types);
      } else {
        yield* object(shape, inner);
      }
    }
  }

  function* variant(
    shape: Shape,
    type: GraphQLAbstractType,
    place: Place,
    types: string,
  ): Generator<Finding> {
    const tag = shape.fields?.get("__typename");
    if (!tag?.required) {
      yield shape.rest
        ? unknown(place, `${types}, whose keys no type tells`)
        : mismatch(
            place,
            `${types}, with no __typename. Use an enum with #[serde(tag = "__typename")]`,
          );
      return;
    }
    for (const { values } of tag.type.shapes) {
      if (!values) yield unknown(place, `${types}, whose __typename can be anything`);
      for (const name of values ?? []) {
        const member = schema.getPossibleTypes(type).find((it) => it.name === name);
        if (member) yield* object(shape, member);
        else yield mismatch(place, `${types}, whose __typename ${String(name)} is no ${type.name}`);
      }
    }
  }

  function* object(shape: Shape, type: GraphQLObjectType): Generator<Finding> {
    if (!seen.isNew(shape, type)) return;
    onParent(type, shape);
    const name = shape.name ?? "type";
    for (const field of Object.values(type.getFields())) {
      const place = placeOfField(type, field);
      if (isResolved(place.label)) continue;
      const [own, is] = [shape.fields?.get(field.name), `is ${String(field.type)}`];
      if (own) {
        const types = `${is}, and Rust's ${name} gives ${own.type.name}`;
        if (own.required || !isNonNullType(field.type))
          yield* value(own.type, field.type, place, types);
        else yield mismatch(place, `${types}, which can be left out`);
      } else if (shape.rest) {
        yield unknown(place, `${is}, and Rust gives a map, whose keys no type tells`);
      } else {
        yield mismatch(
          place,
          `${is}, but has no resolver, and Rust's ${name} has no field ${field.name}`,
        );
      }
    }
  }

  return [...value(result, declared, at, `is ${String(declared)}, and Rust gives ${result.name}`)];
}
