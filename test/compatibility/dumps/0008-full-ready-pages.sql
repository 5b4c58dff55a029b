SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE FUNCTION public.drop_pending_pushes() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
      begin
        delete from outbox where registration_id = old.id;
        return null;
      end $$;

CREATE FUNCTION public.drop_pushes_of_pusher() RETURNS trigger
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$
      begin
        delete from pusher_outbox where device_id = old.id;
        return null;
      end $$;

CREATE FUNCTION public.hold_pseudonym_key(expected uuid) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
      begin
        perform pg_advisory_xact_lock_shared(hashtext('erp-notify'), hashtext('pseudonym-key'));
        return exists (select from pseudonym_key where id = 1 and revision = expected);
      end $$;

CREATE FUNCTION public.refuse_other_pseudonym_key() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
      begin
        perform hold_pseudonym_key(null);
        if exists (select from pseudonym_key where id = 1 and moved_at is not null) then
          raise exception 'The pseudonyms have moved to a key that this release does not know';
        end if;
        return new;
      end $$;

CREATE FUNCTION public.revive_registration() RETURNS trigger
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$
      begin
        delete from suspension where registration_id = new.id;
        update outbox set held_revision = null, parked_at = null, attempts = 0, due_at = now(),
          tenant_id = new.tenant_id, platform = new.platform
        where registration_id = new.id and num_nonnulls(held_revision) = 1;
        return null;
      end $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.idempotency_key (
    digest uuid NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.02');

CREATE TABLE public.index_key (
    id integer NOT NULL,
    sealed_key bytea NOT NULL
);

CREATE TABLE public.outbox (
    id bigint NOT NULL,
    registration_id bigint NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    notification_id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    platform text NOT NULL COLLATE pg_catalog."C",
    sealed_event bytea NOT NULL,
    lease uuid,
    leased_until timestamp with time zone,
    not_before timestamp with time zone,
    parked_at timestamp with time zone,
    last_reason text,
    traceparent text,
    held_revision integer
)
WITH (fillfactor='45', autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='20000', autovacuum_vacuum_cost_delay='0', vacuum_truncate='false');

CREATE SEQUENCE public.outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.outbox_id_seq OWNED BY public.outbox.id;

CREATE TABLE public.pseudonym_key (
    id integer NOT NULL,
    revision uuid NOT NULL,
    fingerprint text,
    is_confirmed boolean NOT NULL,
    earlier_fingerprints jsonb NOT NULL,
    is_moving boolean NOT NULL,
    moved_at timestamp with time zone
);

CREATE TABLE public.pseudonym_key_caller (
    fingerprint text NOT NULL,
    previous_fingerprint text,
    seen_at timestamp with time zone NOT NULL
);

CREATE TABLE public.pusher (
    id bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    changed_at timestamp with time zone NOT NULL,
    device_digest uuid NOT NULL,
    pushkey_digest uuid NOT NULL,
    generation integer NOT NULL,
    pseudonym text NOT NULL COLLATE pg_catalog."C",
    key_fingerprint text,
    lane text NOT NULL COLLATE pg_catalog."C",
    channels jsonb NOT NULL,
    sealed_secrets bytea NOT NULL
)
WITH (fillfactor='90');

CREATE SEQUENCE public.pusher_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.pusher_id_seq OWNED BY public.pusher.id;

CREATE TABLE public.pusher_outbox (
    id bigint DEFAULT nextval('public.outbox_id_seq'::regclass) NOT NULL,
    device_id bigint NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    notification_id uuid NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    lane text NOT NULL COLLATE pg_catalog."C",
    sealed_content bytea NOT NULL,
    lease uuid,
    leased_until timestamp with time zone,
    not_before timestamp with time zone,
    parked_at timestamp with time zone,
    last_reason text,
    traceparent text
)
WITH (fillfactor='45', autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='20000', autovacuum_vacuum_cost_delay='0', vacuum_truncate='false');

CREATE TABLE public.ready_outbox (
    id bigint DEFAULT nextval('public.outbox_id_seq'::regclass) NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    pushkey_ts bigint,
    notification_id uuid NOT NULL,
    device_id uuid NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    lane text NOT NULL COLLATE pg_catalog."C",
    app_id text NOT NULL COLLATE pg_catalog."C",
    sealed_content bytea NOT NULL,
    lease uuid,
    leased_until timestamp with time zone,
    not_before timestamp with time zone,
    parked_at timestamp with time zone,
    held_under bigint,
    last_reason text,
    traceparent text
)
WITH (toast_tuple_target='8160', autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='20000', autovacuum_vacuum_cost_delay='0', vacuum_truncate='false');

CREATE TABLE public.refused_pushkey (
    device_id uuid NOT NULL,
    refused_at timestamp with time zone NOT NULL,
    dead_since timestamp with time zone,
    doubted_since timestamp with time zone,
    doubted_under bigint
);

CREATE TABLE public.registration (
    id bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    renewed_at timestamp with time zone NOT NULL,
    app_id uuid NOT NULL,
    tenant_id uuid NOT NULL,
    token_digest uuid NOT NULL,
    generation integer NOT NULL,
    pseudonym text NOT NULL COLLATE pg_catalog."C",
    platform text NOT NULL COLLATE pg_catalog."C",
    channels jsonb,
    sealed_secrets bytea NOT NULL,
    key_fingerprint text,
    sealed_key_identifier bytea
)
WITH (fillfactor='90');

CREATE SEQUENCE public.registration_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.registration_id_seq OWNED BY public.registration.id;

CREATE TABLE public.replica (
    id uuid NOT NULL,
    seen_at timestamp with time zone NOT NULL,
    host text NOT NULL,
    key_ids text[] NOT NULL,
    active_key_id text NOT NULL
)
WITH (fillfactor='50');

CREATE TABLE public.route_tally (
    app_id text NOT NULL COLLATE pg_catalog."C",
    period timestamp with time zone NOT NULL,
    delivered bigint NOT NULL,
    refused bigint NOT NULL,
    working_devices bigint NOT NULL,
    failing_devices bigint NOT NULL
)
WITH (fillfactor='50');

CREATE TABLE public.schema_history (
    id integer NOT NULL,
    name character varying(255),
    executed_at timestamp with time zone DEFAULT now()
);

CREATE SEQUENCE public.schema_history_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.schema_history_id_seq OWNED BY public.schema_history.id;

CREATE TABLE public.schema_migration (
    id integer NOT NULL,
    name character varying(255),
    executed_at timestamp with time zone DEFAULT now()
);

CREATE SEQUENCE public.schema_migration_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER SEQUENCE public.schema_migration_id_seq OWNED BY public.schema_migration.id;

CREATE TABLE public.suspension (
    registration_id bigint NOT NULL,
    suspended_at timestamp with time zone DEFAULT now() NOT NULL,
    tenant_id uuid NOT NULL,
    tenant_revision integer NOT NULL,
    generation integer NOT NULL,
    platform text NOT NULL COLLATE pg_catalog."C"
);

CREATE TABLE public.tenant (
    id uuid NOT NULL,
    name text NOT NULL,
    mapping text NOT NULL,
    sealed_credentials bytea NOT NULL,
    revision integer NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    routes jsonb DEFAULT '[]'::jsonb NOT NULL
);

ALTER TABLE ONLY public.outbox ALTER COLUMN id SET DEFAULT nextval('public.outbox_id_seq'::regclass);

ALTER TABLE ONLY public.pusher ALTER COLUMN id SET DEFAULT nextval('public.pusher_id_seq'::regclass);

ALTER TABLE ONLY public.registration ALTER COLUMN id SET DEFAULT nextval('public.registration_id_seq'::regclass);

ALTER TABLE ONLY public.schema_history ALTER COLUMN id SET DEFAULT nextval('public.schema_history_id_seq'::regclass);

ALTER TABLE ONLY public.schema_migration ALTER COLUMN id SET DEFAULT nextval('public.schema_migration_id_seq'::regclass);

INSERT INTO public.idempotency_key VALUES ('0af8afc1-9efc-06dd-0b9b-40c65a595988', '2026-12-21 10:06:10.36985+00');
INSERT INTO public.idempotency_key VALUES ('f7bb1b37-385c-fdb5-e59c-a76c632af3b8', '2026-12-21 10:06:10.389218+00');
INSERT INTO public.idempotency_key VALUES ('4bcb8b31-0f92-8d46-1450-98be8cad5cee', '2026-12-21 10:06:10.396663+00');
INSERT INTO public.idempotency_key VALUES ('c64c3bd8-a203-2b9c-3756-8aa14cfea1c8', '2026-12-21 10:06:10.437383+00');
INSERT INTO public.idempotency_key VALUES ('54169ec7-4b11-dd38-3434-b74e3f926444', '2026-12-21 10:06:10.712035+00');

INSERT INTO public.index_key VALUES (1, '\x01936e14bc97a5e01c11851cdd824edcf7b3f65bb41f3c8d97a98506e5fbc9f9652d0d40246fd8a3f1c24e8a43fca841e4169777d6b0b8b64102f86e0e729087cd');

INSERT INTO public.outbox VALUES (6, 1, '2026-12-21 10:06:10.389218+00', '2026-12-21 10:06:10.389218+00', '76bb707b-198d-4798-8e1f-dec6f88e379e', '94c32066-240a-48b9-8f87-6aff1144a039', 0, 'iOS', '\x01936e14bcc08f5804c447a6878c6a879e479123f5c9be935bbf5274463827dd9f1dfb20a2de3a7fef32a29581eabeeab169afdf2f241ecba88300813bb32b094a', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (7, 2, '2026-12-21 10:06:10.389218+00', '2026-12-21 10:06:10.389218+00', '4519360c-8a93-40d5-8ae3-9b047955469e', '94c32066-240a-48b9-8f87-6aff1144a039', 0, 'Android', '\x01936e14bca89ac8b8518cce7d51f97d91171d6f1c6eb463f0910d8466bb0915538c3de647918f67c2c5566b6460989b8a6e6fa021a2b0cb0fff89a18f6af090cc', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (8, 3, '2026-12-21 10:06:10.389218+00', '2026-12-21 10:06:10.389218+00', 'd69d66a9-e901-4d51-90d9-a0be586f2138', '94c32066-240a-48b9-8f87-6aff1144a039', 0, 'Huawei', '\x01936e14bc8b195d7aa3d54b901852907d686775ed17b56ddabb321ba1c5132302c6faf8bb55e302f11dee9b72fdaa763108ab22d813dd8d26cc2ff21311922bb4', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (9, 4, '2026-12-21 10:06:10.396663+00', '2026-12-21 10:06:10.396663+00', '28a6b087-7df7-412a-97d6-65cc04080454', 'cb1b553c-5d15-4645-b576-c72f8b76cc80', 0, 'iOS', '\x01936e14bca75142143bb07a8865d7f608cb88d8b5cf0fad0981fbcad8640e4cace27eae8b73a6c89da620217df179af18ad2664d63a86c15dc318c9128eebf120', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (10, 5, '2026-12-21 10:06:10.396663+00', '2026-12-21 10:06:10.396663+00', '9f91fa21-79bb-4efc-b8dd-aaafd69a52bb', 'cb1b553c-5d15-4645-b576-c72f8b76cc80', 0, 'Android', '\x01936e14bcd1e6d260c156412799df591c10c803d868ba6cedb9fd152ef9318c774af66205e377056b878bd0f9283298a74dabe0fab17424fce831e8c8ffccd17f', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (11, 6, '2026-12-21 10:06:10.396663+00', '2026-12-21 10:06:10.396663+00', '3d67a68f-ba6e-4fa4-a084-8c631c75d1d3', 'cb1b553c-5d15-4645-b576-c72f8b76cc80', 0, 'Huawei', '\x01936e14bc306c3cad4f1af2dba5b68edb17d7017d7a90a78bbe3ff3e85d7ab3938eb74e9ca0461e9bedf42d8630a047f4974b9702f70060acf2b1201840f80336', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (12, 7, '2026-12-21 10:06:10.437383+00', '2026-12-21 10:06:10.437383+00', 'cd554f9d-8040-4484-b9fb-3438ae48194f', '94c32066-240a-48b9-8f87-6aff1144a039', 1, 'iOS', '\x01936e14bce32ad0a3145f9441ede7d4cbeff7fd7e81413576d5bcae82724bbf1b11122b92cd9e10f4257bc0ea2d23852d8f6d9cfe850d4f56483c11b85979aca7', NULL, NULL, NULL, '2026-12-21 10:06:10.437383+00', 'BadDeviceToken', NULL, 2);
INSERT INTO public.outbox VALUES (3, 1, '2026-12-21 10:06:10.36985+00', '2026-12-21 10:06:10.36985+00', '133863d7-4bc3-46da-a4fe-589697c2772e', '94c32066-240a-48b9-8f87-6aff1144a039', 1, 'iOS', '\x01936e14bc1bfd7ac02e511c978933c117894e3113ef91803d55a45cdbccdd14ff708dedd8c680c32102e6c2173de62f42b4234fec9d08d78c8ea87f62f6087716', 'e2670620-2800-4067-8a4b-a38a8aa48f11', '2026-12-21 10:06:10.746534+00', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (4, 2, '2026-12-21 10:06:10.36985+00', '2026-12-21 10:06:10.36985+00', 'd46552e9-a485-4b35-9c83-6173ca0ec220', '94c32066-240a-48b9-8f87-6aff1144a039', 3, 'Android', '\x01936e14bce035de145dde86d14a94b57d78b90f86aa0075662e0d8e65778ed417294522f8066d23c14dc4682ae4285dd1d53c23235004c4870a85a7393fd0c2e4', NULL, NULL, '2026-12-21 10:06:10.746534+00', NULL, 'ServiceUnavailable', NULL, NULL);
INSERT INTO public.outbox VALUES (5, 3, '2026-12-21 10:06:10.36985+00', '2026-12-21 10:06:10.36985+00', 'd4c512b8-b3b2-413b-b98e-0ef7519db369', '94c32066-240a-48b9-8f87-6aff1144a039', 1, 'Huawei', '\x01936e14bc17ea12c85affc764a62738ade5ca20d845745d84e8e42cb0d3e2edd6767d4ce9522bfece762ec4cabbc57b72602879ee0c33b622bda5b06844880268', NULL, NULL, NULL, '2026-12-21 10:06:10.746534+00', 'PayloadTooLarge', NULL, NULL);

INSERT INTO public.pseudonym_key VALUES (1, '42340e17-7fe4-4d99-8128-300a88cd4d64', '92eac81739e602a0', true, '[]', false, NULL);

INSERT INTO public.pseudonym_key_caller VALUES ('92eac81739e602a0', NULL, '2026-12-21 10:06:10.434049+00');

INSERT INTO public.pusher VALUES (1, '2026-12-21 10:06:10.662+00', '2026-12-21 10:06:10.693+00', '53a08d79-ddd8-0efe-45ff-9255fc5d5771', '6eaea48a-84aa-07ed-2458-40af1f08996a', 1, '79be80bc5b95cc67624d8467eaca96d4cbfcd59a0f2a1deac2f940556c93be7a', '92eac81739e602a0', 'https://push.example/21d333e96d901752327f5539a2c02116', '{"erp.task.abort": true, "erp.task.close": true, "erp.task.accept": true, "erp.task.reject": true, "erp.task.activate": true, "erp.task.dispense": true, "erp.task.vertreter": true, "erp.chargeitem.create": true, "erp.chargeitem.update": true, "erp.communication.new": true, "erp.eu.prescription.get": true, "erp.eu.prescription.close": true, "erp.eu.prescription.redeem": true}', '\x01936e14bc3bd40961d5c350971521a553c962bc5a84389aa42ddd540c22a584f33a573159f69ffe4a482b3aa7e2ab1ff05942f362af77edd6170b0381e2368f8b34fa06646bfc4ec7d3c289272074a84c82b3e8f40bf642abc3995492fe71f3a8ae504603fd1a979696e485a66f2de2fbf39df44f822be8aeb4d590ac060c30026cb51ff153846fa4396f8b03b03353169bbcfc9cb53d039f4916ced2db6f0a88fa986516225fe0c2435935238dfe804081fd62cb72db84b5173f471585410aa9f844965f012976a114429af95602581ffbb2df09dddd5397f0dcb05053d7bd9a9883e3eef0f6a531a0bd2568efe5b675227fd6a5726bdbe2c9c52fc10b939e2ea3e7c0dadec614d681cfc1db500060197363b5a7d494a133d58bc22b057d536acf60872ccefe5626b9d9c56e78efd731ef962391365e');

INSERT INTO public.pusher_outbox VALUES (13, 1, '2026-12-21 10:06:10.712035+00', '2026-12-21 10:06:10.712035+00', 'f1f3530a-de45-4d15-9f15-481b592d12f4', 0, 'https://push.example/21d333e96d901752327f5539a2c02116', '\x01936e14bce3d0629e196017c33410c8875214432ff533f7cb6b229ae882bf8fd0a4648d177eee24672896b318c5173cfcf95ed4536ecf0cce554a61b9e1beb9c3ba7fe41c1e82f9f039bd255aa458755765cabb94926c3e6bf6711f0781c97f873d5808aad1796000b5c8aa69ec676c00c1627ef1d0be0433dbcdc248dc9e186fe43942d562226be33433b8e0e2982ac519aac5fdd41fae08f3b0a68a095951224ca4be4dcae325987911fcf9b3434a6b9e79662bbabb5dfef4ac1b99050bc91ef89c3be7f88ed7296ea36f28c193e6076a5cecb66e0c6f0ba06785812f5a63b21ea520d1e3157e5a28bf23e6ad760ecfbf0108a7f100821f35f1f51df404ab66bd4ac2c72c8e591eb202535fc53f7d1f63ffcadf304d1162eedfd596cc8c8f8e300ce1030fc05ba513a24495af58ff60e379a939d86f3c77159eea4686c4fd3dcb742dd306ed9d02136932b500c7ee9386fc78dc20154a78cf1f533b8dca0a67c03269ec8cb50aee59f428207935d43da1af172ae67c4391f5a79423fe403196b1c466bc105dc1235a652dff472441ecc8b0202c7edbf240153e6718876dc4aad65e2ff880c314d70dcc6a5fc4af5f54e77b3cbdc185eb6d44fc30bb604b8265e8cc6cde8668819320a561f3ee3d518a835508ec0b45627dd03cf98b9e70c5c9cce0f2f255ec367bf60bf2eb5bb95cf32730c6c57dd6251e0315f485a8ca32386e20ed2f38c8361008ac17124308bbc70a0e42d6aea5724ad2a45189c675eaa8c244c4a4881fd7587fde90b7055705800780e048d768618b36f898c21bd9c055b7a58f97df664bb74a96fd7edc5d951cff812191a9938a39b4774ea20aa57cc21954afc06470f7b39612e39801f19c84628ed820b1765a14eb3fd0b0a92aa97eac97a144af8eabca6a5ced02169fef0699fe94bc26376078f5e70383e7c21d27cd60d34c4931cd214bf984f9d3f805fbd74732857dd3ab40f519e9d199e81ed4767b02ead95a42bd35c278589c02bda3e1952cf72e1063dda6c6eb896e47e767e67bf7f081c3094f585f98fed8ee21e8f85ba0a795b2afde8094a0d362a9e3a2a6182324e5feec5cb306b023d78528b32eb527778d0f9b30ca229af4fa328ecc32e90ddfd8bca770fe5f8bd335ac69555f01e4c6e45816af9fefc983619416e94d91fd297f8c7ed5f669c981508a10b6dda09539cc0d55bab89f9f96120ddd8fb09275dc196d71e0a2dcefef4d3e32e9962185d8d2c10375c05f0f80780526de82ff843cdaf5a85e22e7c7db1937ac4b830943fc8d9f0a962a406547075a5af6f3c5249f1af9afb166b55e04a03a5c5629d6ef2dfe535fc2d338cf1e1edcbeb17847056e587dc45db90cbe3493c63340079a907602a0f2d54fd191a9fe6f33c21fa76a3ef2bb55795efd19589afef015c9575fc6308433c34d72ce59b5cc0eeee7f376fa900a3a175f7c1afb1029c85a28fb79b457ef84d8da14dd94076529507b178f3f056befa079b617fc3418299866cf8e11970e6332b8fe1a6a338bb72b', NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO public.ready_outbox VALUES (2, '2026-12-21 10:06:10.082066+00', '2026-12-21 10:06:10.082066+00', NULL, 'a87eaeb8-7aaf-4032-b65f-aed9adada317', '310e1e16-3c3c-2d8f-e249-81fe559e8be9', 0, '94c32066-240a-48b9-8f87-6aff1144a039/Android/caller', 'de.example.ready', '\x01936e14bc1a7f79eba58c696fe1a65910bb533106e6b0ac75c02cd1ec7a36c5c5680d189583c0228b53b65500c752430edebd6c54f42ef1c6b7e45cbc8d57dc441f1348d33c59d312fad427337dba6e403a2bdc59d2b677fc6c12ee6fd39b25957e2a10b1bebbbd69cf4aa91cb6db858c6f71d492a76227357232a344ea88170b7c221ac732da56998c5eabc145c64bc5251827742562504633cca47a74dc05eab4ba3874766340697eb2cdaeb0f8dae97294b4e9e0d7615ca8465160a30fb94632c7c9eb900981dc0034f7c80d7cd46ebf7d723ff99a8e71036a42174a1c674e57944925dcef1e1d5ca3176ac1bfb8ddf7f07215ddc24cbcacb4a88c789a9b1d48acda6e939b2f075f9f12fc190362f64621ab2c95746ae2f23706c806d5559e870930c2965aac8f06eaa4d894471422b4df60f33f3b52075674702f9729ea5b68854660fbdc0abf16e9f7731c4a095c79fa0c177e946e11f6b23ba8d3f9f21011f6898464b0e2d22abafc7cfa22cbf4699981bc213c93905dd6a3ff31226e4085f78fe3a73ea0c00656340f2742ad34b557266a1020e623178fce21382085f4860a2598bf8548b3975b407c614a6781c3e76d64191e0fac50cf1e18c6c9e3bf099ece9dadc056dbaf5c638ff8dbb80ec94503b4df58fc4d4e0b1719948f04752e13ee20794d5a92f3979abdc5273fd4c7f1818fd39bd371defcae2bc98e8e62a634aaa092b5fa451e921094fd255cdd8d212757a83d4ed218936e7cf21893b0f0647795402611c2a2417d34264487bb9a160207172fbeade3b0ea67c44bc93fd3db2d53b596b477f9a3225ae075ccc17ed85c3245e1be74322a56717711242ea64452a2573f41a4c97f64867ed44adca748d1f62cd1ca01dd0c8e808141655dd745c5d4445e15d1f2285737425e39c0e82ec619e0a0ecdfb4d5cdf9af1c6737dcaa63ceb42739d4843d39563d58464e70577ef07efc98d060fd41da6c09abd3eb70fd7ebb2e453f36daa4424c5c6a3c5e2131ffb8b7cef60e6c34d6cdfb2b97d3ff3b6974d44542cc163e2289b10124471c7bbb4a126971de2d2a552519bd582f654e761dcf249203c06741f29c6c1fc0eebc7d83993d52c635804695655e8a39d08b3d072ac866356fb1eb98106b16109f8466033b27888cf067b62c648c09ccf4ca277d3630b25e829b41073dc93dddb5204fbd097166c453d570a0131ea93907d0e3e33ac63cf08d225fbae18e3733e8d074f116acf94d0837cd07e86075fc47f11916dd3ad223305b09431c67fcccc00d3605c91d005bbebafc173aa9046937eaedd2f320b5c219d0cbe157b890664fbebf2a66f3de6be422ab02891d5455524c7a4350f2761125dd34fab9b8fba6fda950b97e9861ee4e18762dd16949ef738c8433ebeca6fb65f031fbb6a2fa94479762569da65a4f2de72957255f2acfcf19d8ab2f6f489b11c56cd3fd4612da4c1b9f60c53daf1a129d4db7fbc8c57cbd0c81e5cdc8e34196abba5a808c1af19637fd5039cce676f3adf39efb0377ab98cacf203de2bb9eec1221ce18a2775ca747269f7b8ad9fc8a9d15e01f559328fc683b8806230f97bf2d0e876beef1875a56ce140d8de59a7c9c5edeccae4e85715c2c29bc131fc859e521825d3efccef3af92fd2348ccd57de05fa4de4a463c6e74a21680e92e9bfabe99ad0a54abdba2ec', NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO public.refused_pushkey VALUES ('1ac7ff3c-134b-877d-617d-d2d1b227de4b', '2026-12-21 10:06:10.078802+00', '2026-12-21 10:06:10.078+00', NULL, NULL);

INSERT INTO public.registration VALUES (1, '2026-12-21 10:06:10.173+00', '2026-12-21 10:06:10.173+00', '00000000-0000-4000-8000-000000000000', '94c32066-240a-48b9-8f87-6aff1144a039', '5cba38ce-7633-74e1-a386-414f0f8adb1a', 1, '304086c571c6a0dc778e3d81e949a0d5caed918f7d38b9e0986a940e39cfc209', 'iOS', NULL, '\x01936e14bcd87bead5338b5144ef6e6a13d7a0252d041f786d219c17740fbc3760ac567b1db8d75703624e788d44eb804e714272a329c799d6af92f14724ff09d7ea0a983bbcedd031fa2f10b21f1c2a57406c4952dae161746bd6a0f9571a469fd054fe5e6231dd9cab6951abcdfc2a59f7a8702fb470046209638f178c9126d75f25ca2a30923e0c5ecc399d3de66532c28c674139742fa5cb830ab55b0c793b29929e4d1fb364', '92eac81739e602a0', '\x01936e14bcc634813e5048c9489cfd9b0bb7b083854bed8f5844a90cc0bb2adc8e47cb544729a505a6d2521c18');
INSERT INTO public.registration VALUES (2, '2026-12-21 10:06:10.213+00', '2026-12-21 10:06:10.213+00', '00000000-0000-4000-8000-000000000001', '94c32066-240a-48b9-8f87-6aff1144a039', '5fcba159-53f9-f1e8-1a1e-ffeccf83aa45', 1, '304086c571c6a0dc778e3d81e949a0d5caed918f7d38b9e0986a940e39cfc209', 'Android', NULL, '\x01936e14bcfbe2b9ff1428ede769331267426d72f6a046a6b685851873b293880d2e539374160692e0c0c461e1b88bc9a6e4f880849be2b732f4f259313e7a48f57c50add107c05084f1a1433a7f4f6d1fc7b87d75503ba5a24093d7f2a43692c90106ea9d26bd856c850bdb309d9306e4dda793bcb8cb30c4fa2d67fb9f0e30f4e019c8b720f0cd89a0444e49e6e63cd44f78f343187cea41eb678e914b582a7407d00ac8c4a6ad', '92eac81739e602a0', '\x01936e14bccba29853687dbab78e4d2c66ba00b36582cc4cc11060d52bea147754976e102ae8633abfa9a15264');
INSERT INTO public.registration VALUES (3, '2026-12-21 10:06:10.242+00', '2026-12-21 10:06:10.242+00', '00000000-0000-4000-8000-000000000002', '94c32066-240a-48b9-8f87-6aff1144a039', '697b813c-c9fe-fe5e-2b3c-b14374bae962', 1, '304086c571c6a0dc778e3d81e949a0d5caed918f7d38b9e0986a940e39cfc209', 'Huawei', NULL, '\x01936e14bce5164310a069f3a5e6bbdaee2d5a3bd159cc2c7560cfc4cfd2b1c5f715bf7531cb90906cdc9f17370c286e4445962276bb8f3a5666a40fc775de3c4a471642b556a5b771e6367e4ff08db431495504fcc6510b0ff0db7fd3fd16b037e934371630a1f64eb18e212929f37fc643745b0c8ee0c5f8be44c57ed2e5c3bde86dc0f466b48d1c2f1a69d20597ab7dcb46da408574f808313af6e5d7b1e4dbc030c6fc2552b2', '92eac81739e602a0', '\x01936e14bcff8246e4969fda89d6980b04d79c510bb4a42f135a70a21ecda8cc11f9cdf53cd943b7a96b3cc826');
INSERT INTO public.registration VALUES (4, '2026-12-21 10:06:10.271+00', '2026-12-21 10:06:10.271+00', '00000000-0000-4000-8000-000000000010', 'cb1b553c-5d15-4645-b576-c72f8b76cc80', 'a6587617-9b86-f2af-556b-83712709d6fc', 1, '2488cf492d94db6d64438102e8b1aaa53c291ed2f9ed4985364c99be9f0fc1e8', 'iOS', '["TASKS"]', '\x01936e14bcf8935edd54bf3d77935c0b5fb6a890eae1efba4aca0e4e1e34910034a35a53b21747443c35f1a31ece0bdcb318f757745d232bcd0d2c4ece246817cf9d5e6efeb2c12b9ce9ee23b3cb350c4baa26dbacca7c9e2606d1be2c28c332e8fb334b9431ebde21bbde6167cae32d9248a7164c07433cd149f1a91ed47a34fa6626aa460cb7db9043ae793e36efce327b166abab4ceda1c9a90f913143c624a00069e14945ded', '92eac81739e602a0', NULL);
INSERT INTO public.registration VALUES (5, '2026-12-21 10:06:10.309+00', '2026-12-21 10:06:10.309+00', '00000000-0000-4000-8000-000000000011', 'cb1b553c-5d15-4645-b576-c72f8b76cc80', '1778fe6d-f20b-7ae2-6b31-2f0acbe55c22', 1, '2488cf492d94db6d64438102e8b1aaa53c291ed2f9ed4985364c99be9f0fc1e8', 'Android', '["TASKS"]', '\x01936e14bcd72ac2042ab9864dc7e6c941c782d36c2cc3d265299ffaef5b34e73916206a395a8c8331b65965c66a9f1416b3c89f513a00a1857d6b3c14125e66357a6cc7c0902f79e92a4f6e3916896ef54c43332ceb675e30c4c679ff84aa298425b477b75fe86825b3efd7998d68243588104e8512b989232b137f2f0b244e55785f1bbbc0b9a93a54eebf22784389c4e0aa1015e97bc5b247929379dfa9af02bca1df9e2d3a54', '92eac81739e602a0', NULL);
INSERT INTO public.registration VALUES (6, '2026-12-21 10:06:10.337+00', '2026-12-21 10:06:10.337+00', '00000000-0000-4000-8000-000000000012', 'cb1b553c-5d15-4645-b576-c72f8b76cc80', '364236c0-06d6-be79-f74c-a6714aade8bc', 1, '2488cf492d94db6d64438102e8b1aaa53c291ed2f9ed4985364c99be9f0fc1e8', 'Huawei', '["TASKS"]', '\x01936e14bc4f55325945127cf303251058dee26314f35c6f5973112589a46fbb188441a7ad14d132c7baf7e832f53791af3752d049febaddad930aabd0940841a93dfb837f1fd0bd5bbe893a8534caca65de4cbfe2e51c70e511805e0f649a96d044154a65ff7010c1e51df250b60cd82e6a2390f7700bc1ca6ef6dc5457ff13ed73372cdce8027065b86094964ce871767e4794c9d52351776dabb7f69a8eccf4a5b2b4e0301eda', '92eac81739e602a0', NULL);
INSERT INTO public.registration VALUES (7, '2026-12-21 10:06:10.42+00', '2026-12-21 10:06:10.42+00', '00000000-0000-4000-8000-000000000000', '94c32066-240a-48b9-8f87-6aff1144a039', '4a6caf8e-a94b-64dc-c00d-8e29d59a56d1', 1, '9b1a9a1cab36675768667b2a7d9581542cf2dfe4ee5857cb7780480b3f6a7602', 'iOS', NULL, '\x01936e14bc74b4ac9e6e08ff73d7b8133d5526809369aadfda3f928da3a37cab6b6cc7752fa0086bba420f08901501c22561613bc4730d1b3f3bf60136ad4e4fdbc5cc61d3b1bd53a7c0e9d4e62d7f02c8a1e0a4309725515a9a2e962af5986eac128f8c1cf25f34fc5d9c59d9e291edf4988b05fe1ef58125b434499ace85282bf07bb15c0c2d4414afe0d56ac8cc6fc69e514d7a41b71d334f016f15cdd79f73c6780e8fbd3a91', '92eac81739e602a0', '\x01936e14bcb50ef4470507053718cb8809d323c20dada2584b6863a7b0275283f4b91b2efd7c13a9410bbb02c8');

INSERT INTO public.schema_history VALUES (1, '0001-initial', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (2, '0002-suspension', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (3, '0003-replica', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (4, '0004-pseudonym-key', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (5, '0005-pusher', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (6, '0006-push-gateway', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (7, '0007-key-identifier', '2026-12-21 10:06:08.811702+00');
INSERT INTO public.schema_history VALUES (8, '0008-full-ready-pages', '2026-12-21 10:06:08.811702+00');

INSERT INTO public.schema_migration VALUES (1, '0001-initial', '2026-12-21 10:06:08.811702+00');

INSERT INTO public.suspension VALUES (7, '2026-12-21 10:06:10.608508+00', '94c32066-240a-48b9-8f87-6aff1144a039', 2, 1, 'iOS');

INSERT INTO public.tenant VALUES ('cb1b553c-5d15-4645-b576-c72f8b76cc80', 'Test app', '{"task.activate":{"channel":"TASKS","notification":{"meta":{"badge":1},"payload":{"trigger":"größer"}}},"communication.new":{"channel":"COMMUNICATION"}}', '\x01936e14bc4b5a7d17f9aad0470a6c94f6a42a9cf80bd4a6f16eafe601ec3ef91759fd6a7ae613ab76daa3b2acedde5d07cd49e815e489c5783f9402b93b0ab75f523089dfa64e3b4776234bda638c61fe453140e07e5b6f599e977e6470bffd907e385bafaf918a4a143960877284506b2e7c214b83d96ce7a2c1e510cd76a13c05cf599873cf21739ea6dd75dfd5d6c6cc8a10f3665e81a1be99155e44c194d0a512d19e5b5be4621e1a78f701253ac7c274ef4934d7584843c177facd2eda10c0320c8723cef5f96e2dec490e6cc29b73cff15ea7649940801679879cd8578c1081e7272e74002d3d5ec1edad98d59d077161af4c28b2feb8347d64b18224b77bd4819b99ef512874a0272e448d31d5b70688568b31c15616782942827d58542ffe0e10be9cb6176b77e021587dcbb61c0e2fbb2c1bab16078a31c95d60d7336a2655d2ea47b977f3aa7f44c61dc6d33d77390b899d089983e09c5e3c874c9f004fccea62a7053ad40fde853f46490a7ff99d092f5f9374ce672fd822c25bc90790607e0a72a92c863c1437ddcc6fe0935eb88fc7fbe2ee32547aba27d58e32ec993bba0a2508cec73dfd282d0cb30adb0f2d8066cba34c5b53343e48c134990da14f528292c167e5fed63c0462669052643e684fdff08d19cf79a87452238ac78cd89d5e8287c8d764391f09424fd2a53d62e809fff74f9b4441c42b731bb0312819bd3c283122e692ba7c155c673d10501db416506be7ab91c70821febebf835a9a56d5deb38e4161fcd9b14328cdf50141dc39eb94865edb07f400c893f723527bc9923ab55d0c2f66343558c0d38519324c2a484333153d8b6e9bed50140c212778bd0a9e72b1c2acd6d2a0f0602f3b55adce08e7d317f62dfa4c2a3adde275c5c5e62e5733057b21008bb689cd172104aed925c60d1910592a1715dffd79f91ca12a795a61f1926393acb74d909683d0e9cfad2aca23ce3eaab1eb0958d9d5a6828c366e0d3bbec1d7696c11383d8fd087fd0b7c539967054a25682729984dc37688c0be0131c88c50c6c8ede903951d5498bd1546804e89fa08cb537cc42267d9cdfcdaf1200e8d93c9bd8a3dd644e24b3beefc0ec17851304d2ebc10341248ec17be1fd8d24f0e2c7e805978c07855b911f6e7cd873cb6c5b146ad301b1e8b39f9dc4bc880197dac50c4fb9c02cc58d54c033c9c8918fa29f9b5975dbe356f0a19d5b95047b9c2e4a052756358148163024b2c854a13abe6f0b7eadd155a50a75adffa9168f46ddf9bf22e2af72004de3c50b4fc70459cf2260afa4ca8f09227a9e162c327c8b218d84f4fe917b1090f74e93f04a9c8d4c888b038177fe2ea8b46187fb58553d717342c902dd5b5ed7cc42c5dae7523fcb15b20612478bc0603c7c47a4b2b4caac99455977554e99be8ada26261f1d9dfc1da17c38904be578157d69d0f5acbd656db3186c79d30a421363d541ce082f90ac2030ba3c2089edace5ba929a811a06f2b44f8f10daccee81bcb6d48d80bcea71005c03d7b07b324e6adfc15cbe5fb0e559b618de88032ea069a55cb30af9831e2575aa940839bb21a82ced22f93b233465311df5eeb5f719e06155cf11f01d37945baf1efd231b7b501be0f65155a1d90d4170ec058eda0a60eb8cb64690c7b4b42410350f983ea4a26bd667b988e7ed24eb28dc0a755b13c7db55f63e32cbfe33210eee0d136876782a0dd844444061aa6d0870404d9d7f34f5246f8f301faf8a6797f7c0bb3fb8c4307a48721c442f80d9584d19b22cdcefe78c466bde42c461cee6b4194471cca9fa7498822404cd42ae3b7566b073d0a4015e84c567ec3a826ce78f7e7cc33da0a093a5211cfc878769e9d65ec8a7e415d54e808a35481c2561ef4cfb53e462e7aa295ceb323a1ace97830d43d3d42eb3f58d6a0971cef52482754a8e2411d9dd3b6c59a09723250ae2760346971a9b2a37352e3f63d2120f9fd4a088dc8e785393d05be32a63db2c708cfae1014c3d2c5f2952cfcaf3694a4e70912bf12a51bb3e14142b49b8a00f35f7a3ecd7b23cc6b2126c20d179daa96a490629836d8e9608df222ac73c47527b85ed1fdde361f1b6e4c3230d4eda9d98c53de76951f18f3b876467b4f305f4acd0b53378db0a750cfd0619168dbf09e2a01ef2dcd47174d500edb0e505c7c39a3da4401d141977c5651f3b249e6365542bdc181f75a71572bc691eed40f936ddab0fd3fcc203a1f1411fd36ef4fed13bbf6e303902c646876f0629ee4f2ba2dcf10c0fa590f2875188bf969cbbe25db2ea041bc927c03d272af6081873fd84711955587f79d09989a8ef42a394ff8877252b29e913651169218ad3e0a0f2c1711fdb20905d2f1e7ea9e7f0b1cd1c9d6f7cf63ca7e7ed82312325ea8df8246616f27a85e701d0b026abf176de4da351a807a5f5bc111e56ebb7699694b231360e1d4b1b34b019245ea804bbecf2b22c758046bd17438fb8bc77256e9c4def0908cdc50fdef5ef54c850754a9b14cd455e0356e3a00b2bea8a2819c1c205c5ec8f50539bd83de61c8d112cec1d06ace215aaf78a87b27fcb26e0496a9d611a44875a26dba952aa97a60939d6995c739fa2cd3eedf09ed8a3753ea70df5c33c68ce19d0abef84f7e0731972d2b734ac6312f874818471e7d1b85a93f62dfcd2ad2970b461daef52c2d73486f0b46d396afcd435476dfc4e47a2c15bcac80529464202f22dcf3ada1538d95d9c4615d6a15686bd301893bf8a30e38c9b0969e13d11a4c970e803f23c34d8ddcc46275f742efbc47f85b1e0e47aa9cbb12bfc699b122705b3c18e681a0efc3fca5b503e11b9e41142ddddffbf82f53c08ae80a19c7afdd4a1bed780cd8ff8aaec99bd456bcd1d7c2ec75dbc7e093c3f9d1700cf5535db4ad57eb2d2f11e7b3a72a5d68fdcfe097927394e84b1ca9248e3f3d6291608a290d751767752b67ed2c8dac7139547c564f349f5c5701ef949361d3da332c94112ecf83a0124ac4abf2db6fde2cec0871bcbb74e0d8b9f26be9a32062f8abe717aefdc5eb47ca633fa111bdfaadd76ecf743290da2822c5885cbece402f9e41ff8da4ec7a1b5b39c6d6ae9570eb7413b0b20b7360854918a9a2355cc9e4a46328bb60736b2cd666677b42e44a8897130e952a5dba3565248bd927dedfe45811d9ce9514a42371566f9510824e641e09bd16845f6c75b35580fa4aad83bd9f5fd03749c7e1e78b556713750c717fbeddf7ebf7c20a74a47b5989c852191c3abf27b802ec51570804c40ebcafb5ce33bdc79834614fd2d70a1a59a45566bfc36480fd520c37ae6c69617570dede8c82a4df352bfe83fc132ec42888a3f9faadee6727d79df565e1dccda15598bff5a01d2b4b81f51bb482e6170f3ad915f24c', 1, '2026-12-21 10:06:09.867+00', '2026-12-21 10:06:09.867+00', '[]');
INSERT INTO public.tenant VALUES ('94c32066-240a-48b9-8f87-6aff1144a039', 'Test app', '{"task.activate":{"channel":"TASKS","notification":{"meta":{"badge":1},"payload":{"trigger":"größer"}}},"communication.new":{"channel":"COMMUNICATION"}}', '\x01936e14bca186ff36cc8cbf2862e62128d9f2ef66d8232603adfc424b293adb644858f3f1ca6c6b06fd2297faccf976b30e5979e23d2ca13f985c2e9ed779b833e07caf55bc352c71f730179433329ba3e9cb5a182a2493f0c5707b2528e7f11a05930fd828f22aa6629c2cc68fcbd9a95735097b896081a258e3d1e89c9a2abae6fde8a59d01dda60e8e7dbadde599b4d3fb7fe6bd79b72363c3e4180558a7c0643a57bbd58e99c573d78eb23d7978eb39baf056ac9ca586eb6e988280c5e90416c12ce47fa9dfda8db07bd45c86a677f08d3b4512cbd64eca091c3fe24eb56f73a23e5620c7ed78a2302c841e9007a296bf8acebe16ee0e508192a441e21701cd9ae6db0011b0304094afcbac16915b5ca21674a464ad33740d06eaa09f2803e8b9e430533888e7e9aeddb85bf13bf76636c9c945d88141dc3d28787b680de4cdac9c2516d12ea14098de5fe03622fd8b99411b9b688bc3e33b376064d9b81a43cb3fce215a6eb956c6475190451d7cf869464df29890b0bf11a5a8116a159caf9a0a0b6be14407c2f9ac01880bf1bcbde6a1c71c8a584bc18779ba135c5e04f3a7a49733b734635bd0ba687b15aa4ac78767424127391d9d25956c16d928a104ea6f070a164592d815d8d6725cf74256a03aec97323ef10e34527410265074ded15ff597baeea43e5550a0d04ccff70aa6a110459013e691d8499edde8fbc6645c8c874954a8f5cc97248c16240f36db2f0a12c1d7fae5e01274c64c6e94241a2503e53555f21f7e7f85a2440ed4f4928fe61d106a3d7157194933833dd0220d0ec8d11cd3b8d1ffb70930426f24de6a0158458b0ab42687ab8e053ecaf36914205dd0028dfa21dc23930d5622aec963ef9ba7107852012eb65e642b0739cdb1e29b5cf82f34fca781aa4fe01a03c50bf3ad153eb203af029496d7c3f82e047d4d286955555ad74e4a5a9975bb8e10516e332a156111051c1b52147b94717593baeb58895347fb55bd26e2dd79ec18b7f01b51e4ed29815cee59e9eb21e427c4d11b9000abd9db9806ed9996cf6a50c0eef6f5cdee0587687f1a57c36b06eb262ee72a8addec06eddcb9f0fe5232bffc8699e7698ee386782f3efce3b224bfd90ec52810ef49d39a0646995b27d65df21980cb0f330cb7c1d8772a8bd866efd3ab2e95582ec4d4c76a194402f7b00ffe7fb7813b9e62060a4cbfdcd3b35cd2e4015d541b8bdd4adc05a0c04cbac542d648e2e7321cebc136afa277b817c82fe25c505126ed20d772a0c79461fd50c59b7976fbe05e308788a5a31291db879bd6bdfef22661ba5aed0f9db73c999a6617c6ec71866270323649f6688327d570f6b555cd0f0e65b54a810a9f1b5917878474bac0b31e3dc3ff5dedaaead55fcdef8ad0a133b39cc4724cc6519b326225023fac768acd29750dbfe97ebcebf1743ea585bfc0048d248e88a0b02dd252199a6396cc6e1d66c6398e7eb2e516cb491c0e5a949852982e3c7ff36781ef0d19ff336342d5536bea01027af32c6f1546fb8878dc12379ee3e93b819e76adbbf43a43f04fcce35f7a05428a5f070cd7b8bea3f7b50c2ca9091978c873364063b485f986e56d02df97b393f1f7427e1fe2e09719f1e7bf7de6753452daef8f92c205b047b0f3d24b8861d845889724df1e7cd160029eba2a705d7baf6d01c8cd37cb210b581b038736dd77aaf38cbfc8a083a91fb1d9450800200b0d844da41a2ea3231d62a281139535171bb7b17c9721ad5c75c859b1c54639a6dbfeec70e0ef28b9650ea7c78a1289e04643fea98175990c257a755ca44b520ce64f150321ca0d7c978156b5c0f2c55323788b2ccb1fd8432d6a7f71ae175eeb3e157e420fd88b25f25c3a888a0ddb512f97efcaf8aaa48d9d60de80f154a76f83bef6784307ef358761a70dc9d06713aa9220b15ec8f36f480d1dbad43a6f0ad9ef5c8553f7625d4cacddfbae725c6ef4e98c6b70471f2ff02d38c1ed5159f45e23583a905a1c6c97ad4092c86d9004e473a4f07ce1f3c68dbb08912e072c073b01bb1630197956b04b37ecb601c95f911505a02235c8482fbe3c83bbd4f1cdb33a957bf27f802ae8ff575c646a02d4b0920f5252e34814bdc03a7a875fd493dcc03c6133a527cbc333fc091668befa6042dadc829e160b642af2789d2f0fb9a324dae85a2d2b33f5808204d44633fb19a035e37c4082cd2477a46dbf2a12872c0ff2eb703f454ba08f93fa4a7e1696508be4160a609f2d006ee5759c45c7881289c223c3a1a990b8648f08ace8593bab715a381b1fbb296fe358bc0f8dfc6908d2945dfa32aa203569c42b4c4c66e73f59e581ae24324c65683356cd9c86e1768e497218d8f39c199af202f9b0c9dcd920df7219ca60572a1e22a87b48733380a8571bf7d7836c56477f3245fd6e836a16f1cd566cc709f539277d83f9e8681a6533e7844544902056b1746c6a8fdd7d36215fd02f3ef4b90baab8f950d23529ba71b9373a684d9ca5bbfdac9d4070eadf44c9f96c30ab58209e5c4edab302d95d475ea46fb96b1ab08974e4b72cf5622cbfacc1ca34d1e6b0e76146d7fa004ac2857711eb242181c0fdd6cbe36977039942646ea8622875562d326dd1277e15f2258ab01a8ff92fd729f778a366f9419f57efe54976f2fd11a06b54f1a3ff3c8a5406ec22a95b86786b91f8e3a7fa86c553c7017d50e1ea37b0780e2ec92de35586d122f15764e890cbd789c8377274641e718c9b610e89e533be84e920db7e6823641bc75288e890661fba8a50a865b118b2e990956967a4e12c716bc30b9e73788291cd6d76ac6b98fe5f3cc5c749ab44725cae61adaad32bbe1e81a408e37402e58ad9fddc6542d73a6dd4e1d794ee91b0289a5c11bdab292140f481e899f7bb3ed679fa25ddd7fd5f08456eea8d411eb6c6058503991cb07bc8c74acb8a6721bcbd26bcf325d561a87b52c8e51acc917f5d085cc88a71a80f8335072ca9de0b68fbe12cf3b4ad08204bd16acef2611666031b64a775f92584fc00fedc4bc9eccfbf58ee02f3e0a95806edaa7a37b7ed382287883e552415ec39d726a23ee73bf3849f9f1d1f1611d312f8eaaedd8573cccb5c6513e4f0dd335963430bda675c82b5214f48e27b8874ba3c51a55ccfeb59cce87f27d8eb3402cfc3cbd0b6585e325e7ce772fe885dad356c65c61c06468bcaf60f6b92dcab5776e7373e628dcc8e15bc455be848efd87da55a4511e58610ca75a9b1953d853ad91cd0930f39a8c5de769d44993514c38761d88be33c63500a54e942596eae7e00d8add7e2e66b8904412ccf26f899e523aeac175131c6defcbbf6a6cda6067c88d77e0ce3adf97216074679ee1d46519923d08b3a2cdc7f6a061489ea90ccc26c0002f05f63c8ecfa7d8aa7', 2, '2026-12-21 10:06:09.629+00', '2026-12-21 10:06:10.04+00', '[{"appId": "de.example.ready", "platform": "Android"}]');

SELECT pg_catalog.setval('public.outbox_id_seq', 13, true);

SELECT pg_catalog.setval('public.pusher_id_seq', 1, true);

SELECT pg_catalog.setval('public.registration_id_seq', 7, true);

SELECT pg_catalog.setval('public.schema_history_id_seq', 8, true);

SELECT pg_catalog.setval('public.schema_migration_id_seq', 1, true);

ALTER TABLE ONLY public.idempotency_key
    ADD CONSTRAINT idempotency_key_pkey PRIMARY KEY (digest);

ALTER TABLE ONLY public.index_key
    ADD CONSTRAINT index_key_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.pseudonym_key_caller
    ADD CONSTRAINT pseudonym_key_caller_pkey PRIMARY KEY (fingerprint);

ALTER TABLE ONLY public.pseudonym_key
    ADD CONSTRAINT pseudonym_key_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.pusher_outbox
    ADD CONSTRAINT pusher_outbox_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.pusher
    ADD CONSTRAINT pusher_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.pusher
    ADD CONSTRAINT pusher_pseudonym_device_digest_unique UNIQUE (pseudonym, device_digest);

ALTER TABLE ONLY public.ready_outbox
    ADD CONSTRAINT ready_outbox_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.refused_pushkey
    ADD CONSTRAINT refused_pushkey_pkey PRIMARY KEY (device_id);

ALTER TABLE ONLY public.registration
    ADD CONSTRAINT registration_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.registration
    ADD CONSTRAINT registration_pseudonym_app_id_unique UNIQUE (pseudonym, app_id);

ALTER TABLE ONLY public.replica
    ADD CONSTRAINT replica_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.route_tally
    ADD CONSTRAINT route_tally_pkey PRIMARY KEY (app_id, period);

ALTER TABLE ONLY public.schema_history
    ADD CONSTRAINT schema_history_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.schema_migration
    ADD CONSTRAINT schema_migration_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.suspension
    ADD CONSTRAINT suspension_pkey PRIMARY KEY (registration_id);

ALTER TABLE ONLY public.tenant
    ADD CONSTRAINT tenant_pkey PRIMARY KEY (id);

CREATE INDEX idempotency_key_created_at_index ON public.idempotency_key USING btree (created_at);

CREATE INDEX outbox_due_index ON public.outbox USING btree (tenant_id, platform, due_at) WHERE (parked_at IS NULL);

CREATE INDEX outbox_expiry_index ON public.outbox USING btree (parked_at) WHERE (parked_at IS NOT NULL);

CREATE INDEX outbox_held_index ON public.outbox USING btree (tenant_id, held_revision) WHERE (held_revision IS NOT NULL);

CREATE INDEX outbox_parked_index ON public.outbox USING btree (id) WHERE (parked_at IS NOT NULL);

CREATE INDEX outbox_registration_id_index ON public.outbox USING btree (registration_id);

CREATE INDEX pusher_device_digest_index ON public.pusher USING btree (device_digest);

CREATE INDEX pusher_outbox_device_id_index ON public.pusher_outbox USING btree (device_id);

CREATE INDEX pusher_outbox_due_index ON public.pusher_outbox USING btree (lane, due_at) WHERE (parked_at IS NULL);

CREATE INDEX pusher_outbox_parked_index ON public.pusher_outbox USING btree (id) WHERE (parked_at IS NOT NULL);

CREATE INDEX ready_outbox_device_id_index ON public.ready_outbox USING btree (device_id);

CREATE INDEX ready_outbox_due_index ON public.ready_outbox USING btree (lane, due_at) WHERE (parked_at IS NULL);

CREATE INDEX ready_outbox_held_index ON public.ready_outbox USING btree (app_id, held_under) WHERE (held_under IS NOT NULL);

CREATE INDEX ready_outbox_parked_index ON public.ready_outbox USING btree (id) WHERE (parked_at IS NOT NULL);

CREATE INDEX refused_pushkey_refused_at_index ON public.refused_pushkey USING btree (refused_at);

CREATE INDEX registration_tenant_id_index ON public.registration USING btree (tenant_id);

CREATE INDEX registration_token_digest_index ON public.registration USING btree (token_digest);

CREATE INDEX suspension_suspended_at_index ON public.suspension USING btree (suspended_at);

CREATE INDEX suspension_tenant_id_tenant_revision_index ON public.suspension USING btree (tenant_id, tenant_revision);

CREATE TRIGGER pusher_drop_pending AFTER DELETE ON public.pusher FOR EACH ROW EXECUTE FUNCTION public.drop_pushes_of_pusher();

CREATE TRIGGER registration_drop_pending AFTER DELETE ON public.registration FOR EACH ROW EXECUTE FUNCTION public.drop_pending_pushes();

CREATE TRIGGER registration_pseudonym_key BEFORE INSERT ON public.registration FOR EACH ROW WHEN ((new.key_fingerprint IS NULL)) EXECUTE FUNCTION public.refuse_other_pseudonym_key();

CREATE TRIGGER registration_revive AFTER UPDATE OF generation ON public.registration FOR EACH ROW EXECUTE FUNCTION public.revive_registration();

ALTER TABLE ONLY public.registration
    ADD CONSTRAINT registration_tenant_id_foreign FOREIGN KEY (tenant_id) REFERENCES public.tenant(id) ON UPDATE CASCADE ON DELETE CASCADE;

ALTER TABLE ONLY public.suspension
    ADD CONSTRAINT suspension_registration_id_foreign FOREIGN KEY (registration_id) REFERENCES public.registration(id) ON UPDATE CASCADE ON DELETE CASCADE;
