/** What a change of the GraphQL schema breaks: its types, and who may call each field. */
import {
  findBreakingChanges,
  isObjectType,
  valueFromASTUntyped,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
} from "graphql";
import { readSchema } from "../../kit/schema.ts";

const POOL = "@aws_cognito_user_pools";

/** Each auth mode that may have the field, or each group of it where only some may. */
function callers(type: GraphQLObjectType, field: GraphQLField<unknown, unknown>): string[] {
  const lists = [field, type].map((it) =>
    (it.astNode?.directives ?? [])
      .filter(({ name }) => name.value.startsWith("aws_") && name.value !== "aws_subscribe")
      .flatMap(({ name, arguments: [groups] = [] }) =>
        groups
          ? [valueFromASTUntyped(groups.value)].flat().map((it) => `${POOL} in ${String(it)}`)
          : [`@${name.value}`],
      ),
  );
  return lists.find((list) => list.length > 0) ?? [POOL];
}

function lostCallers(before: GraphQLSchema, after: GraphQLSchema): string[] {
  const types = Object.values(before.getTypeMap()).filter(isObjectType);
  return types.flatMap((old) => {
    const type = after.getType(old.name);
    if (!isObjectType(type)) return [];
    return Object.values(old.getFields()).flatMap((oldField) => {
      const field = type.getFields()[oldField.name];
      if (!field) return [];
      const kept = callers(type, field);
      return callers(old, oldField)
        .filter(
          (it) =>
            !kept.some((caller) => it === caller || (it.startsWith(`${POOL} `) && caller === POOL)),
        )
        .map((it) => `${type.name}.${field.name} no longer admits every caller of ${it}.`);
    });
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
