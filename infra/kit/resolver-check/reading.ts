/** Whether Rust can read all that it may be sent: arguments, a source or a step's result. */
import {
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLNamedInputType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
} from "graphql";
import { type Described, rustType } from "./rust-types.ts";
import { isSameKind, mismatch, scalarShape, Seen, unknown } from "./shapes.ts";
import type { Field, Finding, Place, Shape, Type } from "./shapes.ts";

/** All that a client can send as the arguments of the field at `place`. */
export function argumentsShape(args: readonly GraphQLArgument[], place: Place): Shape {
  const known = new Map<GraphQLNamedInputType, Shape>();

  function objectOf(
    inputs: readonly (GraphQLArgument | GraphQLInputField)[],
    label: (name: string) => string,
  ): Shape {
    const fields = inputs.map(({ name, type, defaultValue, astNode }): [string, Field] => [
      name,
      {
        type: typeOf(type),
        required: isNonNullType(type) || defaultValue !== undefined,
        place: { label: label(name), line: astNode?.name.loc?.startToken.line },
      },
    ]);
    return { kind: "object", fields: new Map(fields) };
  }

  function shapeOf(type: GraphQLInputType): Shape {
    const inner = getNullableType(type);
    if (isListType(inner)) return { kind: "array", items: [typeOf(inner.ofType)] };
    if (isEnumType(inner))
      return { kind: "string", values: inner.getValues().map((it) => it.name) };
    if (!isInputObjectType(inner)) return scalarShape(inner.name);
    const label = (name: string) => `${inner.name}.${name}`;
    const shape = known.get(inner) ?? objectOf(Object.values(inner.getFields()), label);
    known.set(inner, shape);
    return shape;
  }

  const typeOf = (type: GraphQLInputType): Type => ({
    name: String(type),
    get shapes(): Shape[] {
      return isNonNullType(type) ? [shapeOf(type)] : [{ kind: "null" }, shapeOf(type)];
    },
  });

  return objectOf(args, (name) => `${place.label}(${name}:)`);
}

function accepts({ values, pattern }: Shape, value: unknown): boolean {
  if (values) return values.includes(value);
  try {
    return pattern === undefined || new RegExp(pattern, "u").test(String(value));
  } catch {
    // A pattern in a dialect of its own is one more rule that is only checked at run time.
    return true;
  }
}

/** Compares one value with each type that reads it, and keeps track of what they read of it. */
export class Reading {
  /** Each object that was opened, with the names of the types that did. */
  private readonly opened = new Map<Shape, Set<string>>();
  private readonly used = new Set<Field>();

  constructor(
    private readonly sent: Type,
    private readonly place: Place,
  ) {
    for (const shape of sent.shapes) this.opened.set(shape, new Set());
  }

  *by(described: Described): Generator<Finding> {
    const reader = rustType(described);
    yield* this.compare(this.sent, reader, this.place, new Seen());
    if (!described.closed) return;
    for (const [key, field] of this.sent.shapes.flatMap(({ fields = [] }) => [...fields])) {
      if (reader.shapes.some(({ fields }) => fields?.has(key))) continue;
      this.used.add(field);
      const why = `is ${field.type.name}, but Rust's ${reader.name} denies unknown fields`;
      yield mismatch(placeOf(field, key, this.place), why);
    }
  }

  /** What no type has read so far. */
  *unread(): Generator<{ key: string; place: Place; text: string }> {
    for (const [{ fields = [] }, readers] of this.opened) {
      for (const [key, field] of fields) {
        if (this.used.has(field)) continue;
        const why = readers.size
          ? `Rust's ${[...readers].join(" or ")} has no field ${key}`
          : "the handler takes no Args";
        const place = placeOf(field, key, this.place);
        yield { key, place, text: `is ${field.type.name}, but is never read: ${why}` };
      }
    }
  }

  private *compare(
    sent: Type,
    reader: Type,
    place: Place,
    seen: Seen,
    outer?: string,
  ): Generator<Finding> {
    // An element is reported with the types of its whole list.
    const types = outer ?? `is ${sent.name}, and Rust reads ${reader.name}`;
    const [anySent, anyRead] = [sent, reader].map(({ shapes }) =>
      shapes.some(({ kind }) => kind === "any"),
    );
    if (anySent || anyRead) {
      for (const { fields } of sent.shapes) fields?.forEach((field) => this.used.add(field));
      if (anySent !== anyRead) yield unknown(place, `${types}: one of them is any JSON`);
      if (anyRead) return;
    }
    for (const shape of sent.shapes.filter(({ kind }) => kind !== "any")) {
      const takers = reader.shapes.filter((it) => isSameKind(shape, it));
      const [taker] = takers;
      if (!taker) {
        const why = shape.kind === "null" ? "which takes no null" : "which is of another kind";
        yield mismatch(
          place,
          outer ? `${types}, where an element cannot be ${sent.name}` : `${types}, ${why}`,
        );
      } else if (shape.values) {
        const lacking = shape.values.filter((value) => !takers.some((it) => accepts(it, value)));
        if (lacking.length > 0)
          yield mismatch(place, `${types}, which lacks ${lacking.join(", ")}`);
      } else if (shape.kind !== "array" && shape.kind !== "object") {
        if (shape.kind !== "null" && takers.every((it) => it.values)) {
          yield unknown(place, `${types}, which refuses all but its own values`);
        }
      } else if (takers.length === 1) {
        yield* this.inside(shape, taker, place, seen, types);
      } else {
        const tries = takers.map((it) => [...this.inside(shape, it, place, seen.copy(), types)]);
        const fitting = tries.find((findings) => !findings.some((it) => it.mismatch));
        yield* fitting ?? [unknown(place, `${types}, whose variant depends on the value`)];
      }
    }
  }

  private *inside(
    sent: Shape,
    reader: Shape,
    place: Place,
    seen: Seen,
    types: string,
  ): Generator<Finding> {
    if (!seen.isNew(sent, reader)) return;
    if (sent.kind === "array") {
      const [given, taken] = [sent.items ?? [], reader.items ?? []];
      for (let index = 0; index < Math.max(given.length, taken.length); index++) {
        const [one, other] = [given[index] ?? given[0], taken[index] ?? taken[0]];
        if (one && other) yield* this.compare(one, other, place, seen, types);
      }
      return;
    }
    const name = reader.name ?? "type";
    this.opened.set(sent, (this.opened.get(sent) ?? new Set<string>()).add(name));
    for (const [key, field] of sent.fields ?? []) {
      const own = reader.fields?.get(key);
      const type = own?.type ?? reader.rest;
      if (!type) continue;
      this.used.add(field);
      const inner = placeOf(field, key, place);
      if (own?.required && !field.required) {
        const why = `is ${field.type.name} and may be left out, but Rust's ${name} requires ${type.name}`;
        yield mismatch(inner, why);
      } else {
        // The router reads a null as left out, where Rust has a default.
        const shapes = field.type.shapes.filter(({ kind }) => kind !== "null");
        const given = own && !own.required ? { name: field.type.name, shapes } : field.type;
        yield* this.compare(given, type, inner, seen);
      }
    }
    for (const [key, { type, required }] of reader.fields ?? []) {
      if (!required || sent.fields?.has(key)) continue;
      const needs = `Rust's ${name} requires as ${type.name}`;
      yield sent.rest
        ? unknown(place, `is a map, and may lack ${key}, which ${needs}`)
        : mismatch(place, `has no ${key}, which ${needs}`);
    }
    if (sent.rest && reader.rest) yield* this.compare(sent.rest, reader.rest, place, seen, types);
  }
}

const placeOf = (field: Field, key: string, { label, line }: Place): Place =>
  field.place ?? { label: `${label}.${key}`, line };
