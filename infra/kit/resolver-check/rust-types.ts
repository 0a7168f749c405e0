/** Reads the JSON Schema that schemars gives for a Rust type. */
import type { Kind, Shape, Type } from "./shapes.ts";

type Schema = boolean | Keywords;

interface Keywords {
  $ref?: string;
  $defs?: Record<string, Schema>;
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  type?: Kind | Kind[];
  enum?: unknown[];
  const?: unknown;
  title?: string;
  format?: string;
  pattern?: string;
  minimum?: number;
  maximum?: number;
  items?: Schema;
  prefixItems?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema;
  unevaluatedProperties?: Schema;
  patternProperties?: Record<string, Schema>;
}

/** A type as a function's `--describe` has it. */
export interface Described {
  name: string;
  schema: Keywords;
  /** Whether serde refuses a key that the type lacks. */
  closed?: boolean;
}

/** A schema of one type at most, which refers to no other. */
type Plain = Keywords & { type?: Kind; name?: string };

function kindOf(value: unknown): Kind {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  return Number.isInteger(value) ? "integer" : (typeof value as Kind);
}

function byType(schema: Keywords): Plain[] {
  const values = "const" in schema ? [schema.const] : schema.enum;
  if (!values) return [schema.type].flat().map((type) => ({ ...schema, type }));
  return [...new Set(values.map(kindOf))].map((type) => ({
    ...schema,
    type,
    enum: values.filter((value) => kindOf(value) === type),
  }));
}

/** What fits both, as a flattened struct or a tagged variant does. */
function both(one: Plain, other: Plain): Plain[] {
  if (one.type && other.type && one.type !== other.type) return [];
  const properties = { ...other.properties };
  for (const [key, own] of Object.entries(one.properties ?? {})) {
    properties[key] = Object.hasOwn(properties, key)
      ? { allOf: [own, properties[key] ?? true] }
      : own;
  }
  const required = [...(one.required ?? []), ...(other.required ?? [])];
  return [{ ...other, ...one, type: one.type ?? other.type, properties, required }];
}

function alternatives(schema: Schema, root: Keywords, trail: string[] = []): Plain[] {
  if (typeof schema === "boolean") return schema ? [{}] : [];
  const { $ref, allOf = [], anyOf, oneOf, ...own } = schema;
  const of = (part: Schema) => alternatives(part, root, trail);
  const groups = [byType(own), ...allOf.map(of)];
  for (const options of [anyOf, oneOf]) if (options) groups.push(options.flatMap(of));
  if ($ref !== undefined) {
    if (trail.includes($ref)) return [];
    const key = decodeURIComponent($ref.replace("#/$defs/", ""));
    const name = $ref === "#" ? root.title : key.replaceAll("~1", "/").replaceAll("~0", "~");
    // A reference that leads elsewhere says nothing, so it is named as not compared.
    const target = $ref === "#" ? root : (root.$defs?.[name ?? ""] ?? true);
    groups.push(alternatives(target, root, [...trail, $ref]).map((it) => ({ ...it, name })));
  }
  return groups.reduce((all, next) => all.flatMap((a) => next.flatMap((b) => both(a, b))));
}

function nameOf({ name, kind, format, items = [], values }: Shape): string {
  if (name !== undefined) return name;
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (kind === "array") return `Vec<${items.map((item) => item.name).join(" | ")}>`;
  if (kind === "string") return format ? `String (${format})` : "String";
  if (kind === "number") return format === "float" ? "f32" : "f64";
  const [, unsigned, bits] = /^(u?)int(\d*)$/.exec(format ?? "") ?? [];
  if (bits !== undefined) return (unsigned ? "u" : "i") + (bits || "size");
  return { any: "Value", null: "()", boolean: "bool", integer: "integer", object: "Map" }[kind];
}

export const withoutPaths = (name: string): string => name.replace(/\w+::/g, "");

export function rustType({ name, schema: root }: Described): Type {
  const known = new Map<string, Type>();

  function shapeOf(plain: Plain): Shape {
    const { type: kind = "any", name, format, pattern, minimum, maximum, prefixItems } = plain;
    const fields = Object.entries(plain.properties ?? {}).map(
      ([key, own]) =>
        [key, { type: typeOf(own), required: plain.required?.includes(key) ?? false }] as const,
    );
    const rest =
      Object.values(plain.patternProperties ?? {})[0] ??
      plain.additionalProperties ??
      plain.unevaluatedProperties;
    return {
      ...{ kind, name, format, pattern, minimum, maximum, values: plain.enum },
      items: (prefixItems ?? [plain.items ?? true]).map(typeOf),
      fields: new Map(fields),
      rest: rest ? typeOf(rest) : undefined,
    };
  }

  function typeOf(schema: Schema): Type {
    const key = JSON.stringify(schema);
    let shapes: Shape[] | undefined;
    const type = known.get(key) ?? {
      get shapes() {
        return (shapes ??= alternatives(schema, root).map(shapeOf));
      },
      get name() {
        const present = this.shapes.filter(({ kind }) => kind !== "null");
        const names = [...new Set(present.map(nameOf))].join(" | ");
        if (present.length === 0) return "()";
        return present.length < this.shapes.length ? `Option<${names}>` : names;
      },
    };
    known.set(key, type);
    return type;
  }

  const shapes = alternatives(root, root).map((it) => shapeOf({ name: root.title, ...it }));
  return { name: withoutPaths(name), shapes };
}
