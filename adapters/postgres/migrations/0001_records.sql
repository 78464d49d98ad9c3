-- Each doc is a record's JSON; the columns beside it are those that change or are searched.
-- Times are Unix microseconds. Text that is compared has the collation "C": byte order.
-- An index entry has a size limit, so free text is indexed by its start or by its digest.

CREATE TABLE latchkey_links (
    id         text COLLATE "C" PRIMARY KEY,
    owner      text COLLATE "C" NOT NULL,
    created_at bigint NOT NULL,
    deadline   bigint,
    keep_until bigint,
    max_uses   bigint NOT NULL,
    uses       bigint NOT NULL,
    revoked    boolean NOT NULL,
    started_at bigint,
    attempts   bigint[] NOT NULL DEFAULT '{}',
    doc        text NOT NULL
) WITH (fillfactor = 85); -- room for a spend to stay in its page, where it touches no index
CREATE INDEX latchkey_links_newest ON latchkey_links (created_at, id);
CREATE INDEX latchkey_links_owner ON latchkey_links (left(owner, 256), created_at, id);
CREATE INDEX latchkey_links_due ON latchkey_links (keep_until) WHERE keep_until IS NOT NULL;

CREATE TABLE latchkey_sessions (
    id         text COLLATE "C" PRIMARY KEY,
    owner      text COLLATE "C" NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    doc        text NOT NULL
);
CREATE INDEX latchkey_sessions_newest ON latchkey_sessions (created_at, id);
CREATE INDEX latchkey_sessions_owner ON latchkey_sessions (left(owner, 256), created_at, id);
CREATE INDEX latchkey_sessions_due ON latchkey_sessions (expires_at);

CREATE TABLE latchkey_counters (
    digest  text COLLATE "C" PRIMARY KEY,
    count   bigint NOT NULL,
    ends_at bigint NOT NULL
);
CREATE INDEX latchkey_counters_due ON latchkey_counters (ends_at);

CREATE TABLE latchkey_nonces (
    digest  text COLLATE "C" PRIMARY KEY,
    nonce   text NOT NULL,
    ends_at bigint NOT NULL,
    made_by text NOT NULL -- the call that was first
);
CREATE INDEX latchkey_nonces_due ON latchkey_nonces (ends_at);

CREATE TABLE latchkey_users (
    name_key  text COLLATE "C" PRIMARY KEY,
    email_key text COLLATE "C" UNIQUE,
    seat      text COLLATE "C" UNIQUE,
    groups    text[] NOT NULL,
    version   bigint NOT NULL,
    doc       text NOT NULL
);

CREATE TABLE latchkey_revocations (
    digest text COLLATE "C" PRIMARY KEY,
    scope  text NOT NULL,
    epoch  bigint NOT NULL
);

CREATE TABLE latchkey_audit (
    number  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id      text COLLATE "C" NOT NULL UNIQUE,
    at      bigint NOT NULL,
    subject text COLLATE "C" NOT NULL,
    link_id text COLLATE "C" NOT NULL,
    doc     text NOT NULL
);
CREATE INDEX latchkey_audit_at ON latchkey_audit (at);
CREATE INDEX latchkey_audit_subject ON latchkey_audit (left(subject, 256), number);
CREATE INDEX latchkey_audit_link ON latchkey_audit (left(link_id, 256), number);

-- A receipt holds the answer to a write that must not be applied twice.
CREATE TABLE latchkey_receipts (
    call       text COLLATE "C" PRIMARY KEY,
    written_at bigint NOT NULL,
    number     bigint NOT NULL,
    ends_at    bigint NOT NULL
);
CREATE INDEX latchkey_receipts_due ON latchkey_receipts (written_at);

-- These three have one row at most.
CREATE TABLE latchkey_key_ring (
    single  boolean PRIMARY KEY DEFAULT true CHECK (single),
    version bigint NOT NULL,
    sealed  bytea NOT NULL
);
INSERT INTO latchkey_key_ring (version, sealed) VALUES (0, '');

CREATE TABLE latchkey_last_epoch (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    epoch  bigint NOT NULL
);
INSERT INTO latchkey_last_epoch (epoch) VALUES (0);

CREATE TABLE latchkey_lease (
    single  boolean PRIMARY KEY DEFAULT true CHECK (single),
    holder  text NOT NULL,
    ends_at bigint NOT NULL
);
