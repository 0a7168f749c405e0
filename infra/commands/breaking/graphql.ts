/** What a change of the GraphQL schema breaks: its types, and who may call each field. */
import {
  findBreakingChanges,
  isObjectType,
  valueFromASTUntyped,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
} from "graphql";
import { modesOf } from "../../kit/auth-modes.ts";
import { objectFields, readSchema } from "../../kit/schema.ts";

/** Each auth mode that may have the field, or each group of it where only some may. */
function callers(parent: GraphQLObjectType, field: GraphQLField<unknown, unknown>): string[] {
  const directives = [field, parent].flatMap((it) => it.astNode?.directives ?? []);
  return modesOf(parent, field).flatMap((mode) => {
    const groups = directives.find(({ name }) => name.value === mode)?.arguments?.[0];
    if (!groups) return `@${mode}`;
    return [valueFromASTUntyped(groups.value)].flat().map((it) => `@${mode} in ${String(it)}`);
  });
}

function lostCallers(before: GraphQLSchema, after: GraphQLSchema): string[] {
  return objectFields(before).flatMap((old) => {
    const parent = after.getType(old.parent.name);
    if (!isObjectType(parent)) return [];
    const field = parent.getFields()[old.field.name];
    if (!field) return [];
    const kept = callers(parent, field);
    return callers(old.parent, old.field)
      .filter((it) => !kept.includes(it) && !kept.includes(it.replace(/ in .*/, "")))
      .map((it) => `${parent.name}.${field.name} no longer admits every caller of ${it}.`);
  });
}

export function graphqlBreaks(beforeText: string, afterText: string): string[] {
  const [before, after] = [readSchema(beforeText), readSchema(afterText)];
  const changes = findBreakingChanges(before, after)
    .map((it) => it.description)
    // `Float` goes with its last field, and that field is named already.
    .filter((it) => !it.startsWith("Standard scalar"));
  return [...changes, ...lostCallers(before, after)];
}
