import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSchema, type GraphQLSchema } from "graphql";

/** The kit's own directive, for a subscription that needs no resolver. It is not deployed. */
export const OPEN_TO_ALL = "open_to_all";

/** What AppSync and the kit define for every schema. */
export const BUILT_IN = readFileSync(join(import.meta.dirname, "appsync.graphql"), "utf8");

export const SCHEMA_FILE = join(import.meta.dirname, "../../graphql/schema.graphql");

export const schemaText = (): string => readFileSync(SCHEMA_FILE, "utf8");

export function readSchema(text = schemaText()): GraphQLSchema {
  return buildSchema(`${text}\n${BUILT_IN}`);
}

export function mutationNames(): string[] {
  return Object.keys(readSchema().getMutationType()?.getFields() ?? {});
}
