/** Finds what resolves each field. Synthesis refuses wiring that is wrong, so this does not. */
import { type GraphQLField, type GraphQLObjectType, type GraphQLSchema } from "graphql";
import { inOrder, SCRIPT_NAME, type Script } from "../resolver-plan.ts";
import { objectFields } from "../schema.ts";
import type { Described } from "./rust-types.ts";

/** The types of a handler that is `checked`. */
export interface Signature {
  field: string;
  /** The file and line that register it. */
  at: string;
  arguments: Described[];
  source: Described[];
  prev: Described[];
  stash: string[];
  anyArgument: boolean;
  result: Described;
}

export interface Handler {
  crate: string;
  /** `Type.field`, or `*.field` for any type. */
  field: string;
  signature?: Signature;
}

export interface Step {
  /** None for a data source that is no function. */
  handler?: Handler;
  script?: Script;
}

export interface Resolver {
  parent: GraphQLObjectType;
  field: GraphQLField<unknown, unknown>;
  steps: Step[];
}

/** By `Type.field`. */
export function findResolvers(
  schema: GraphQLSchema,
  handlers: Handler[],
  scripts: Script[],
): Map<string, Resolver> {
  const resolvers = new Map<string, Resolver>();
  const ordered = inOrder(scripts);
  for (const { parent, field } of objectFields(schema)) {
    const name = `${parent.name}.${field.name}`;
    const own = handlers.filter((it) => it.field === name);
    const shared = handlers.filter(
      (it) => it.field === `*.${field.name}` && !own.some(({ crate }) => crate === it.crate),
    );
    const all = [...own, ...shared];
    const scripted = ordered.flatMap((script) => {
      const [, resolved, , source] = SCRIPT_NAME.exec(script.file) ?? [];
      return resolved === name ? [{ script, handler: all.find((it) => it.crate === source) }] : [];
    });
    const steps = scripted.length > 0 ? scripted : all.map((handler) => ({ handler }));
    if (steps.length > 0) resolvers.set(name, { parent, field, steps });
  }
  return resolvers;
}
