import assert from "node:assert/strict";
import { test } from "node:test";
import { mergeRoutes } from "../upgrade/routes.ts";

const conflict = (ours: string, base: string, theirs: string) =>
  `<<<<<<< HEAD\n${ours}||||||| base\n${base}=======\n${theirs}>>>>>>> template\n`;
const route = (name: string, handler = name) => `    .field("T", "${name}", ${handler})\n`;
const [a, b, c, checkedA] = [route("a"), route("b"), route("c"), route("a", "checked(a)")];

void test("each side's routes are kept, one by one", () => {
  for (const [ours, base, theirs, merged] of [
    [a + b, a, checkedA, checkedA + b],
    [b + a, a, checkedA + c, b + checkedA + c],
    [b, a, checkedA, b],
    [a + b, a, "", b],
    [checkedA, a, a + c, checkedA + c],
  ] as const) {
    assert.equal(mergeRoutes(`x\n${conflict(ours, base, theirs)}y\n`), `x\n${merged}y\n`);
  }
});

void test("a route that both changed, and any line that is no whole route, is left to the user", () => {
  for (const ours of [
    route("a", "mine"),
    a + a,
    `${a}    .middleware(mine)\n`,
    `${a}    .query("b", route(b)\n`,
  ]) {
    const text = conflict(ours, a, checkedA);
    assert.equal(mergeRoutes(text), text);
  }
});
