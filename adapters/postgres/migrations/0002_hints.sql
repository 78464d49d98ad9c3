-- A mark is the first eight bytes of a scope's digest. A record's hint holds the marks of the
-- scopes that cover it, so that one statement finds its revocations. Earlier records have none.

ALTER TABLE latchkey_links ADD COLUMN hint bigint[];
ALTER TABLE latchkey_sessions ADD COLUMN hint bigint[];

-- A mark is no column, since a copy of the table could stop filling one in, and revocations would then be missed.
CREATE INDEX latchkey_revocations_mark ON latchkey_revocations ((('x' || left(digest, 16))::bit(64)::bigint));
