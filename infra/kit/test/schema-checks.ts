/** The tests of an app's GraphQL schema. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { missingModes } from "../auth-modes.ts";
import { readSchema } from "../schema.ts";

export function checkSchema(): void {
  test("each returned type has the directives that its field needs", () => {
    assert.deepEqual(missingModes(readSchema()), []);
  });
}
