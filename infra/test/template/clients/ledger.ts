/** Checked and run beside the guide's program, with its clients. */
import assert from "node:assert/strict";
import { appsync, rest } from "./clients";
import { graphql } from "./gql";

for (const category of ["first", "second"]) {
  const { data } = await rest.POST("/transactions", {
    body: { type: "expense", amount: "1.50", category },
  });
  assert.equal(data?.amount, "-1.50");
}

const { data: page } = await rest.GET("/transactions", { params: { query: { limit: 1 } } });
assert.ok(page?.nextCursor !== undefined);
const next = await rest.GET("/transactions", { params: { query: { cursor: page.nextCursor } } });
assert.equal(next.data?.items.length, 1);
assert.equal(next.data.nextCursor, null);
const all = await rest.GET("/transactions", { params: { query: { cursor: null } } });
assert.equal(all.data?.items.length, 2);

const income = await rest.GET("/transactions", { params: { query: { type: "income" } } });
assert.deepEqual(income.data?.items, []);

const { error } = await rest.POST("/transactions", {
  // @ts-expect-error: there is no such type.
  body: { type: "expnse", amount: "1", category: "a" },
});
assert.equal(error?.errors?.[0]?.location, "body.type");

const list = graphql(`
  query List($type: TransactionType) {
    transactions(type: $type) {
      items {
        createdAt
        receipts {
          url
        }
      }
    }
  }
`);
const { transactions } = await appsync.request(list, { type: "EXPENSE" });
assert.equal(transactions.items.length, 2);
for (const { createdAt } of transactions.items) assert.ok(createdAt.startsWith("20"));

export function mistakes() {
  // @ts-expect-error: there is no such type.
  appsync.request(list, { type: "EXPNSE" });
  // @ts-expect-error: nor as a filter.
  rest.GET("/transactions", { params: { query: { type: "expnse" } } });
  // @ts-expect-error: nor in an update.
  rest.PATCH("/transactions/{id}", { params: { path: { id: "" } }, body: { type: "expnse" } });
  // @ts-expect-error: a time is text, and not `any`.
  transactions.items[0].createdAt.getTime();
}
