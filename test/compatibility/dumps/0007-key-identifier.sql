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
WITH (fillfactor='45', toast_tuple_target='8160', autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='20000', autovacuum_vacuum_cost_delay='0', vacuum_truncate='false');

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

INSERT INTO public.idempotency_key VALUES ('2a61f50f-1c5d-c7d2-053f-930f1d0a4c20', '2026-12-21 06:23:59.553036+00');
INSERT INTO public.idempotency_key VALUES ('76b6f6ae-c94d-fc33-faec-45cd1ea48975', '2026-12-21 06:23:59.58544+00');
INSERT INTO public.idempotency_key VALUES ('d2579276-8d47-5e92-573e-8cac08bb45e5', '2026-12-21 06:23:59.597113+00');
INSERT INTO public.idempotency_key VALUES ('7e6dd85a-6330-ad61-e271-ce3908778832', '2026-12-21 06:23:59.64698+00');
INSERT INTO public.idempotency_key VALUES ('8205d7ee-dfdb-205f-54a5-201763de477d', '2026-12-21 06:23:59.916188+00');

INSERT INTO public.index_key VALUES (1, '\x01936e14bc176371c3af6980aa8c7a1595006fd9f39da3d962af3500318952b1a0907c655e339f9120a2705dcf9a742a0b7ae1363713ac5c60cc0854ae1753b26d');

INSERT INTO public.outbox VALUES (6, 1, '2026-12-21 06:23:59.58544+00', '2026-12-21 06:23:59.58544+00', 'fb029733-e085-4f0b-88db-386a292fddc0', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 0, 'iOS', '\x01936e14bcf859a7ed2605e18c73fa6873c93f69a25d7dc4dadde0e77508827a6c9c93267d48e1c58a5a23b3d78a4a47575f328eba5dc73c94f9d39cf298cf1cd9', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (7, 2, '2026-12-21 06:23:59.58544+00', '2026-12-21 06:23:59.58544+00', 'c85d10de-1d43-4c9d-a9f8-8a605d1fa812', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 0, 'Android', '\x01936e14bcb92980a6b76a51931e50f9b2e21db3626ded42260b19f2380a4272851d20f9349e404f7fb3241756e14f97fac9043109887469e6b22f429d844ffe66', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (8, 3, '2026-12-21 06:23:59.58544+00', '2026-12-21 06:23:59.58544+00', 'dab720ac-6964-4ef5-9c7a-05ff402a2b15', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 0, 'Huawei', '\x01936e14bcff907382994f7e1cf5b76440b24a12006298641b6afddd48c0931e9cc4f42a07bf44afc4ee553f3e5295f15e0f3935e1bdfcd12cf1a73c00c793711c', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (9, 4, '2026-12-21 06:23:59.597113+00', '2026-12-21 06:23:59.597113+00', '2f6e598c-3e95-4825-a226-5ad02fe6aa20', '595b4aa3-d99f-45e7-8c4b-a15203f2f867', 0, 'iOS', '\x01936e14bcd368d5801b6a35ae4d66528b43cd08dda521cb679245b751b56aa9a305078798d3f512d474be26a48c05c5e16bdc442c747b1ba9a2a3bc3b361d4068', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (10, 5, '2026-12-21 06:23:59.597113+00', '2026-12-21 06:23:59.597113+00', '2e431925-c87b-4c1f-8358-37c40df40e38', '595b4aa3-d99f-45e7-8c4b-a15203f2f867', 0, 'Android', '\x01936e14bcf9e0dea30476d27270ba1831c2e67f1732a23682509942dbcc01b14b4ea72b296de5843921d8bfa037e220c9952b831764bd7bf42675b5e8e86f4fdb', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (11, 6, '2026-12-21 06:23:59.597113+00', '2026-12-21 06:23:59.597113+00', 'd5ce8c4b-68b6-43ff-adf3-05d275662f79', '595b4aa3-d99f-45e7-8c4b-a15203f2f867', 0, 'Huawei', '\x01936e14bc15f26eee345dc4e887bd9e76b3c65df0248d4e1cd239a555974b02da20e6be714e4097ead779808282ea93e5cfce735ff96e7465b9f1d93c45bfa98c', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (12, 7, '2026-12-21 06:23:59.64698+00', '2026-12-21 06:23:59.64698+00', '1f2831ca-b445-4ac3-a3a3-1442b510b550', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 1, 'iOS', '\x01936e14bcb4c704a02e362c6b5668d72783c35a3a69dda90f1ba975f9a2f3826091301aa1e397fbd087afb68d84ac341fa42a4511ed35fff17c6b2590be57a0d1', NULL, NULL, NULL, '2026-12-21 06:23:59.64698+00', 'BadDeviceToken', NULL, 2);
INSERT INTO public.outbox VALUES (3, 1, '2026-12-21 06:23:59.553036+00', '2026-12-21 06:23:59.553036+00', 'ac27f831-2eab-4d79-9869-b6d7343b61dc', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 1, 'iOS', '\x01936e14bcaf01ecd6150d743b4abf20e6a889597d385e1b638e92cd31f72c0e785e5797698015abec0f95acba71830447b7209944b363342d45896a118b5f653b', '62f1f2cb-781f-42a3-aee4-88640b8171c1', '2026-12-21 06:23:59.940581+00', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.outbox VALUES (4, 2, '2026-12-21 06:23:59.553036+00', '2026-12-21 06:23:59.553036+00', 'aff1c134-491c-44ae-8534-d93dd95d0af0', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 3, 'Android', '\x01936e14bccd3d7d25d669f30d874da4d29ee4e2743308604d66bf931e4af4ad3048da0d4f4fc4981d5894b27a9d1d055e72e9dcc27cd12a5559e66cb5644b3ebd', NULL, NULL, '2026-12-21 06:23:59.940581+00', NULL, 'ServiceUnavailable', NULL, NULL);
INSERT INTO public.outbox VALUES (5, 3, '2026-12-21 06:23:59.553036+00', '2026-12-21 06:23:59.553036+00', 'a81e22aa-3e6e-4530-8a9f-41402239f678', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 1, 'Huawei', '\x01936e14bc1b0fa606de669750edfb5feed69af285b9bcce6edeaba5c637a2a8bdcb384e4598ee71cbb6925f176675681e59bd18450fc8b50e554674a1d07c9aad', NULL, NULL, NULL, '2026-12-21 06:23:59.940581+00', 'PayloadTooLarge', NULL, NULL);

INSERT INTO public.pseudonym_key VALUES (1, '2d64c32f-51e7-4364-becb-c59212f730a1', '92eac81739e602a0', true, '[]', false, NULL);

INSERT INTO public.pseudonym_key_caller VALUES ('92eac81739e602a0', NULL, '2026-12-21 06:23:59.860653+00');

INSERT INTO public.pusher VALUES (1, '2026-12-21 06:23:59.863+00', '2026-12-21 06:23:59.898+00', '7b412fa1-3fae-ce1c-784a-f464f98a1c0f', '6707f78a-5d27-2215-77ff-cb538e37587f', 1, '79be80bc5b95cc67624d8467eaca96d4cbfcd59a0f2a1deac2f940556c93be7a', '92eac81739e602a0', 'https://push.example/c1b730def6ef53d5f528636fb83caa81', '{"erp.task.abort": true, "erp.task.close": true, "erp.task.accept": true, "erp.task.reject": true, "erp.task.activate": true, "erp.task.dispense": true, "erp.task.vertreter": true, "erp.chargeitem.create": true, "erp.chargeitem.update": true, "erp.communication.new": true, "erp.eu.prescription.get": true, "erp.eu.prescription.close": true, "erp.eu.prescription.redeem": true}', '\x01936e14bc968f543076c1e825c72679af3e7ea363a42564e2cac919755017d81b45ed5abe111fa519f484fee5182257a131beeaef2d8a9398dd0b16d5dd8e290f3dc0cb13310ebe654be7379a1fe3c90e57a1fbc795f1315c978aa20f8c45e789fb22c64c8f7386b71aea6294f02e19db0d14db82c964637b077a8aec0f9fae9313ca3072e7f436a5578575b4da25453347f27814519b9656541d030530007451f008e61d5b6545d71fa11f1976fbfe4568cb3cfb776cf8ad7a295fd6cea5ed6fd44acd7630146bc7aef83f5791254a94e4c9b4d80c73f51408feb469db93c67129f1ea1e6a29df417d49198f2674d24c7cd76160612baa24f318ae115af3f6836ed6e873f7c58f894e66ca0b42088c93ce47e33f2139189bad5556be09ee53318460c36c2956fa12e5c71a378dbb36e63c559148b47e');

INSERT INTO public.pusher_outbox VALUES (13, 1, '2026-12-21 06:23:59.916188+00', '2026-12-21 06:23:59.916188+00', '6362a543-442e-468b-8fc6-275101946c63', 0, 'https://push.example/c1b730def6ef53d5f528636fb83caa81', '\x01936e14bcfad3149520eda9cf29158ca40418ee42f81fc75676f9b2610692a9a441142b17817dcbb8c2230aa3ab49865987963ab521ede5e52cd5334c89d5f39ed840dac60b21ea902f9cdc0ce4e7d882c79e071c2cdfbc405241c6a6b5c2b26dbd379212d7e88aa23997413a20c0d1d402ce07f8e354e9c2d2eef16c128676c684d0714481041cbd37a1905f1fa0b526922a51244d77dd5aa951fe0fb1d0fbe563dc66ec4fb800f8326e8e5c1b61a707ce63ee4060b74da0e5132bb33da0102721b603dc927340fcdb3473b795b6a3c145348cdff24f98d878e33741fd0e8758cddbbcf5e6bdd0f62ed9e835aa08b896a33b18acffacf2818a28228377a25dc7eedf42e2331dadb387f5c1de94979e389686fdd4670fa8d11a3b9dfffeaaafb305d73828243436a30ffa868a2b681023424c1cb9060d5879702427b8133c336c8c52afe891279234df3bff13db35e1970eb63d75bf840544e6449e10a7d9ce33e108445f91258ec522c782d14b526cd57ff2c35e251107e83281a532de99cab60e2c0199d594fb78cdd50710bea9e702814c0b9f863cd78402b5f4de76d773abd8ac51c7628ca8570899a18daef751023515d60ace4f66d793cdd6997f12de3c20626df1abc66c34c7ace1f63751788141786e744f3af09ef16d3f232650a1c0591a09ce246faf4b86ba8f164244b6d7c33fc314690c517db560a26e13589e7ebc6a140c5bcfa7b7290c385fa757ee6ad6ce30e87f5ec3123b32624d3e14c9a7af86a483833fd1c997ffed65e3c9b9161aebd79ecc04a4af16901a8842d0e9101e19477e4d9d870926f872d72bbf10ae7694e000949ec4dc478a516773fa273a28de441a439ca5f5fac59a4acf4954913cee71b7625eeb537b32927bb00e308870b5f348ad1fd995759aa48fd4c1f59153b5e7112a19c35a2a040a7bb9ce8b538f0ef1125420338af3cd9b98cbd9a7de40a29b30794cb5ce001ecc2e7a268b19e2624f6da8c4547c45e289c4f0990009180f4d31c338904e9f039c872096f4273853ca5778e466bb6a5dd7c1610c3e58782029cea137c336645897ad8f7b8bff6bd91298f941a8cb98cfaad43fb3e03e24a3c21e84b7ff903421ae77336999f2953c1d475cd239a63d30dbbdc714411052bdce05758714071ad16585488cd483fb9eabee120b6215f1706d1fbec2f4906647d21ee9bdfe944ad9f443dbd47776eb1b992a00f41e62fe1bba9a5b8a6cf8795e95673a68df6320000ca2fedf01762fbf0059cc1738806c53a292922e7c841af7dc4ad90ba4c7cde8361f0d7b507524620adb5839c5eca422799017cd38b703027f879620b86e9a4aa40af4fb8788c4a5585a7b3072c04f13fe91d5eaeadf0425bbc32995ef0095ed6d0616b4cc539bda0dee7ac439cd22d04429ce7833173259f4bf123e50872737c3a8c145c6f342957844f0de1c7221f3e1d51a861592d58a2f7ce57202d577782463b61d04e5469982ea485863bdaa8901836c7e760cd10372801c1e20c2175d9875d62769c4', NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO public.ready_outbox VALUES (2, '2026-12-21 06:23:59.293057+00', '2026-12-21 06:23:59.293057+00', NULL, '77f93d00-3c1e-45b0-8e50-79369442e76f', '44d06231-ed85-2938-da75-85364c5e31ed', 0, 'a9568509-fc4c-4d2c-a528-c8e38698944c/Android/caller', 'de.example.ready', '\x01936e14bcf28ecfa1e3bc4bae6401e981a56588c8bd632d882a3ccbc04726d844ffc17fc2304d4a573f992fc0bd1dff2e454cb70f6656a723c88d6ee227addcf7c981a14c5c7dcc9adf7149f655428d5801df75ddfb7b8ef241bf911e877b8e89472d6e22a8056e4a515f8893644bbe116b1843ebad83d2bf5560a0a9697ca9758202d50b1991ff218759639e3ea106067c6ec959a1ba333f91c165772eae0c34f115af57cfea31b8d1da0cd4f6b7fe997cfa7c772b881da9140abdfb4a550e7cf9c55541741a36e8fae65960435d8709edf77dbfbc80af9977128c1578320ad1afe9f5a842f2ab09d0667680e31cd43f95223f29d16dcc18e4050962226ce53104ff4553d06faf3b5e2cfdc555258f2ec0e750193fcadfd2843c2019e2130ff3906de526b78c1bd98c9b85a81520eb536f4199596014a20ba653e2ce6d3c82472f0835c4f3f2015b47e92aabbe8c8c56232a3ee624a4629c5615e486c892d604c4f0a31b64e807808820e55f2784ead93777fb963c682993c2f47ef98aed5c4bea69510430121edc2f4cb68dd5fa02c3f6693a8ec4226ec1082c84c4dad5b79c23a31fda2bb73eec893be524bbdcd0e1dedd70672297ce9ac7e9a7d1ab8f651b9102186702ced0fc63630d090c3e2dcc2882332b2dc4fe87db6ab54f68894e01990690a8e13b3ca2ffe0e83abb29ea5452d99fb3281f8049ba944f9f676f958e0077464562aae5d791e5ae9a42611ace617511b5f7a43469154bcd27f4bc7216269cbcb44baecb2fbd8393ab4d447f2a8a8047bd42407e0d72fca7622d22c67af9f26881229eccb0f4157b9911c9f4affca50d5fd3649ae9ad2d2c72290c686a59780f9f9bcd0dc86e8551bc10a45751add3f41dde0b442e7c9f044ebdffdedf3f645c8b2ef0aaa4f2c090ac4f6ef36151d6bc05a8cd8f8292dc745430101152adc5c8928ecba17176105f1c12d18a7eb73c5f32d4803993314d2dadece35d9598cac9c74f554e6a57cb9ccd0acd273cfeb322e3e11c560c5852f67d2e790639ac78a43190ea58597dd8faa269760cebaafeb5a92e36b1918dde40be5d3379f05e478c3a44b20f6a64eaabc1643a603f699d7d89368325679c3e8bc951ef2f92773daac8d104bfdc313bdfb848185d548fae8589ded31c45496285e6ab62e8d84ec9f95eb38d1bfac7f051ea0b2b2388d3deb2628cc664771bf2d3416f747b5ef7e06d004f77f593793447e44384ee547117df1cb71b44a6356abf82de4dbc56afdd28911d345796f5afb214fa0af34ea2aeda5f509bbecedeb05ed9492c125407b533f57f18028046914b1f22e1828b76c999b80ad5aa5f557cf2a4901ba63a896cefc7712ad3e9c614d2d5406e4b89916a078a811f65146d2292a656494c97466d9dc2871c6c885d0916967e7adde196a774753e3e9237b7a4a1fd8ce8af9e5b89e66ed64ea1b140b8b034b11b5a9d0cdaba47dec49a0d204e68c4c5b447f3cfb7d745127644f392bac1b38d65c662462e3057c2fb8061ad4002b04cd9c7bea52cc9b7299ae1c61aa6b4fae945d2f82945e98208e5f4f75d185c54fbe06d3de3ba0cbbcc9a91034f70ee25c77f9e0d51a4d45a231208e2970e9a0e56e2b4130f5955524fc2b9e20dc3f70d9e1a52f1ee63afe2caf27eb80e5832c4f53b9f35e497c9d37a5b96948911e09c1c7b0952b119039c3fde2e5eec31a7131f254577584b8416cbb71d9bd4375c1eaf5f24c2c86d50ea629aafd72895330e4347be04a40345929203422ec7001b38884ff9e1ae30acdc8e1dcc880dea920356bd1ad190c8f062ccbb3a0f9caf92bc72b6b3094397efb3d06c906ab00a925a781bfc99482d951843a82d0f48fdcbe14d4d71db8c2bc79d02e4fc5fcdaacadfcaabb38838ae676572b45d78acbad84fb0d6c553dee6f9de63e34fa61a5c4ca8fe0494e894e66fd51ebe6469adf44a24ffb14fd5b2b57228a953cc5c5a5e6b197f2e91f2dc3e3b17f5781cda70454e5e54557c0db423c382d4e442933e0074dd1351af33365087e8bca6d5ff3d20d0c722afab444d8ab71245f2cdce3de8e79617c28573ecd564d9c5010202c900dc8106d22ab7220c6a390c8cbf53cef404f349b5210669fa4f8e4168e1b3f980e155d9c24592cb06ed00c46d4d414508827ca3754ebc61ef249b72944282d5c04ec5a8fd584aecbf7b5c4bcc1cd30804db69db8d1ed277', NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO public.refused_pushkey VALUES ('b3fedfd7-85d6-a4df-9da9-3409dd26ddd9', '2026-12-21 06:23:59.289234+00', '2026-12-21 06:23:59.288+00', NULL, NULL);

INSERT INTO public.registration VALUES (1, '2026-12-21 06:23:59.377+00', '2026-12-21 06:23:59.377+00', '00000000-0000-4000-8000-000000000000', 'a9568509-fc4c-4d2c-a528-c8e38698944c', '93028b44-cddd-29d6-7a21-6e1bf1a59bd2', 1, '304086c571c6a0dc778e3d81e949a0d5caed918f7d38b9e0986a940e39cfc209', 'iOS', NULL, '\x01936e14bc3b9ea76947667ef3b0ac768146bc7747491caf853343b069fc95ea833f2e4707f06cdda50903ef05b5b5653a727cc824cfef1471821ffe345f8df6717e9e598a81d5c4abb053d4f0cd8a084703bfe470cd19aa38ce6a74b9adaf96964ef02b2f360ff79fcd98c03f1f16a2a445295f52cdd2e52c6d2422767afa49d5f6a0967696a75bfbbebcc8773afabf58133fe4365aefd3b3148fa59d7880cc802ff5daf391bba6', '92eac81739e602a0', '\x01936e14bc8923312c3f72230b6e5c3395e8c1b16ef5534b9f970c62ce771f84f8009def18e92cd0d88185d32c');
INSERT INTO public.registration VALUES (2, '2026-12-21 06:23:59.417+00', '2026-12-21 06:23:59.417+00', '00000000-0000-4000-8000-000000000001', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 'c107709b-3ef9-900e-bf8e-3c98e6282673', 1, '304086c571c6a0dc778e3d81e949a0d5caed918f7d38b9e0986a940e39cfc209', 'Android', NULL, '\x01936e14bce5cc87f119372216d283f84f118f2642d7781d6d6b95375193c965e85fe654d8696ea37200f7f7f5ec8bd2cf70006ece22fd7f46a8fd1942dd494557086a34bbef403167e3b127759e55ea144960cba04e13c849fcb7a028f8bc932cd656c3e20922c305308b0093758095ca37a618b3b771bda4156a163b311c8cc6f6cc7aef0df26d38fc11452d28457ff763fd47585da5fdb8c6f964fb464b857d9be44b4d49d57c', '92eac81739e602a0', '\x01936e14bc2888ba8a82adce81ad0f88e238df8559d9460b8be4d72974ffe3360a463b967a69ee9e93a4470535');
INSERT INTO public.registration VALUES (3, '2026-12-21 06:23:59.446+00', '2026-12-21 06:23:59.446+00', '00000000-0000-4000-8000-000000000002', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 'da0e803e-7fee-d51d-831e-c4e4de5c0469', 1, '304086c571c6a0dc778e3d81e949a0d5caed918f7d38b9e0986a940e39cfc209', 'Huawei', NULL, '\x01936e14bc9ff894652a91aad8008449e1ffb9308d3707457c7271ca71ba5e634376f9949c6ff1e4da63b870d0be46404d3d85c976356657779437783780de96b04bc8c924f6f0b9d88afad547caa0d64e4b550ce38ad1fafcf6eaa209ccd71781bb8e3febb2f9da5098ea06b8a731e9a563096b51693ab87e30a167e4a790559d766662c8350ebc763853f5ec6621b036ce1720cc9bb7748c6d1934377c852f06c682387bb5a2af', '92eac81739e602a0', '\x01936e14bc27406f7ac89a2ded9ea0760d1a9f41603db5762cca13ce92ca3529d5a5be36f4fb0851a09dea17d9');
INSERT INTO public.registration VALUES (4, '2026-12-21 06:23:59.472+00', '2026-12-21 06:23:59.472+00', '00000000-0000-4000-8000-000000000010', '595b4aa3-d99f-45e7-8c4b-a15203f2f867', '9ae069c4-1e2a-83d1-2844-f400d5456e17', 1, '2488cf492d94db6d64438102e8b1aaa53c291ed2f9ed4985364c99be9f0fc1e8', 'iOS', '["TASKS"]', '\x01936e14bc421a07fda569714653d7c7c1600874a5e7b1f2b175d42bce91692937e8888d7ff81fd83ec22ca3566c60c65791d634f0a56371092ac9aabbfe3ec458aa0ee2046a9a8c031d858b094e05fc9f47330d8168b42db0846cba6623b399f4368b76cdb8255026e2cf6bc610f039779e6cfde8fa57693ef19c8871f5f7b16188d224ac880ae4fe4a738575d11019ff4edeec8b5a86823c62db9fe4cee23655f459905c47376b', '92eac81739e602a0', NULL);
INSERT INTO public.registration VALUES (5, '2026-12-21 06:23:59.497+00', '2026-12-21 06:23:59.497+00', '00000000-0000-4000-8000-000000000011', '595b4aa3-d99f-45e7-8c4b-a15203f2f867', 'dfdf1888-ab5c-f4c9-b7f8-aad2613ccedb', 1, '2488cf492d94db6d64438102e8b1aaa53c291ed2f9ed4985364c99be9f0fc1e8', 'Android', '["TASKS"]', '\x01936e14bc29054aa871940b7fc518e5d59d193b1c3534351bd73502ef9364d4c3621f52124c5c0a28b8ede540b2fa7707a8ced78422623f5e2e76c7869038729b82f546e85612248f432ce3541b0824b22d15e3387ef76fe0d6d289c9584510bc7afd533b8cea8c34ee6f82f293724006763b30363cae6e5b6d3b80a65f0543167867bf979fcd57e12752977156f9867b3ba6e7d3470e971605c0762eb2973aca4a7327d74fdfae', '92eac81739e602a0', NULL);
INSERT INTO public.registration VALUES (6, '2026-12-21 06:23:59.522+00', '2026-12-21 06:23:59.522+00', '00000000-0000-4000-8000-000000000012', '595b4aa3-d99f-45e7-8c4b-a15203f2f867', '33e45bfb-6534-ebba-c197-76467a98f13f', 1, '2488cf492d94db6d64438102e8b1aaa53c291ed2f9ed4985364c99be9f0fc1e8', 'Huawei', '["TASKS"]', '\x01936e14bc8aa617a1e877c21740a37bf4d94c58985691b84775d6e4274791f4e7b03782f7ebcea3ea3db6d5c2f7d779473d310e40cbe8517fe282fcaced29732d98ea2904ea5170d4169d0d1ed0bc4fe48c3bc86db4908be106e79ecb031719251192002e9557a68383437987582dc7d5686b3386fea4f7832f0409c802694b7a5ed47caf3387dce4d19d4f265ae4f0b4eaa420d7732a84c2d8ddb5f1de4777fa1674b5ffbcfeca', '92eac81739e602a0', NULL);
INSERT INTO public.registration VALUES (7, '2026-12-21 06:23:59.632+00', '2026-12-21 06:23:59.632+00', '00000000-0000-4000-8000-000000000000', 'a9568509-fc4c-4d2c-a528-c8e38698944c', '34740a24-b86d-6090-d976-a7aae1417ef9', 1, '9b1a9a1cab36675768667b2a7d9581542cf2dfe4ee5857cb7780480b3f6a7602', 'iOS', NULL, '\x01936e14bc27a9837d1bb911779fcdb7c2bfe35ed858c34b57688ec4d646e0eb32623afbf6eba449966d39d3d4ea39a1a4768e88d70f6848681d75dfa7ed22fe44001ce8661a9170496b106a88ac29f697bb85c6c188cfc30aca3227e88b52afa2d8bb667b143528d9d26c5fa0fb239a316330c11e9fef692330c8e6b786d1126fdfbad5da66d2768404825334fdb79d09c1e0dc819c77e244956b88dd432559f5fe3723f2c405b8', '92eac81739e602a0', '\x01936e14bcc0bab3bbf9b727d034863491646219986401d2d85d2d25551712db0e7ebaddd26ce3e4b775b8302d');

INSERT INTO public.schema_history VALUES (1, '0001-initial', '2026-12-21 06:23:58.144594+00');
INSERT INTO public.schema_history VALUES (2, '0002-suspension', '2026-12-21 06:23:58.144594+00');
INSERT INTO public.schema_history VALUES (3, '0003-replica', '2026-12-21 06:23:58.144594+00');
INSERT INTO public.schema_history VALUES (4, '0004-pseudonym-key', '2026-12-21 06:23:58.144594+00');
INSERT INTO public.schema_history VALUES (5, '0005-pusher', '2026-12-21 06:23:58.144594+00');
INSERT INTO public.schema_history VALUES (6, '0006-push-gateway', '2026-12-21 06:23:58.144594+00');
INSERT INTO public.schema_history VALUES (7, '0007-key-identifier', '2026-12-21 06:23:58.144594+00');

INSERT INTO public.schema_migration VALUES (1, '0001-initial', '2026-12-21 06:23:58.144594+00');

INSERT INTO public.suspension VALUES (7, '2026-12-21 06:23:59.815606+00', 'a9568509-fc4c-4d2c-a528-c8e38698944c', 2, 1, 'iOS');

INSERT INTO public.tenant VALUES ('595b4aa3-d99f-45e7-8c4b-a15203f2f867', 'Test app', '{"task.activate":{"channel":"TASKS","notification":{"meta":{"badge":1},"payload":{"trigger":"größer"}}},"communication.new":{"channel":"COMMUNICATION"}}', '\x01936e14bcc422111ca1a31cac67b91bfcb86acbb0fe32ffc05fb1bfc99d3d87030c14697a6b140b07ff9ec86ca0ad089b318cd66504197fdbe8ee8aeb469c0dc72952efafed2ef4e668e85c45349eb1f7c4fdf78bd703ca6bfa1b3f4cac39d15905d9807ee13621fa3d2c2c0fa1ccb1361330c02806ac4d513062dea916f8ac9e28e133a9022361cb7e5f1894adf02472d64212ac492de2d8a418ee7df95c8524f1eb3fe8f520a99024af52ad7fd5850da3df7c65974d93dffad206bbd967c78f16c5bc6590815be053c3115c6a6f60b3819e8f6f45620674b142fb7150925997d7083fa2ab908c1df600d5b679e2bb5992fa03cea836cd5e702b1510433d49a403e6dcf247c851d8f4547b6b4b3716bb9370ff1a848de77cea7d9310aa37af73c67855af15f226a261a0b47cc1a5ed2ddc591d4b462d5470e8c486d2958969c3761f63f3fa68e5992c628647862b8d5a524330ee1677dc516627de6957303449acd58a474baad33394c2c72eeed28f15f1c6aad106f9ff6a1ea52ca524b09dbe4cf0be25b185bbd3356f4b048645b747b126a93ec5d008e69e01bafb485afadc3ae4801b3858f8b3f913fdccb8bef2defe37a70c1b0c2c2b9d58cb84abd92da67165de4742089561d7920809d1bac77e1807ce32fba634957b4b7c5670bc104d6ec722f7044761e3b2a1d8a5e1a23aa6c0cf7c7aeba78557d5fba3b579e550f8606c40219f24979803b056a70687b6727edfce731593c0000b82ebf4097f6bee528b04fd85429cfaea021d3cde4128f69efc91d9a3f42e0163b69b3ada56831a7a3597b84c2563b3fdb8739bc9fffd7cde56f99c75c5934d577c99adac971a76aff0bc75ecce7e104e76d5011293a4841e4bb5c1a8b01374f7d220cfc10c6436e314d4f6916885a69a02e3a01973e7ae543dc93946b1790af4dfe43ff4b61e9ea5385a3ea8b37101198e2cd34da400564d5fb3146717ad45bcd22f96c6d3369e6ee6a203935c670cd0a311c87d02abe9d5254553984ec2602105cc987f8c71088a0d626494f6a7bf3b4e21cf5fe41fe246457c91dbd7d6eca977354bdd853386d2595421d012ffd109c3eb10d56d80ab6c587348986e4daa679b6eb62b7e4509df52fa6964df7973ab1837fd7d77bd0bd99c817d616bfd1e078a505cee162ee3baa38ede8acd5502eae9e455b11c93a12141ec66e1307a5dc331cbf37285a24c5a7092d6e13cff3da8e07b95f9e8f9f5e04e44a4135208633e539718f4ab23643d133fa8f1bc13f64007d3c4b0b80b406f472ead14e543c7240bc48f6baab8d39e2926ffc08cad1b9110bd51cdbfaf4cb6a05a5aaaefb1c8326f2cb8f3149ce0ecc56e7936186c7d1ebfe6cd382b96fca708e496ef0eb17485e8ce40ba161bcd093c86fca952eb5ae0d1fb84b3d0e7d0f8caf774458a1af7c5f5e64ba689bebb3eb6ee0408b88da24ebd4e41c3e02350dcd45706ed0512b8a0fc292cebd71d329909fdc5a0e6faea89cd62ea55ca49285dbf818cfae3bb63dc19fe55831125db43d1ee4f4ffe5b0692d4eae77f917155bc6704aaa21d337922727ea285d9ecca34333f528b6127d77dd8a7966e15dfd3384165b0551023e9b11c6f0b506b6b870888f21819ce758ea508ae650465f04282eb53a717465be4c8dea808afeee6406ab293293822132872490c40cbe8fc99a5d10c11b0372ad0ecdcf2d63f983a0956fa625d4707bba1773fda52734f5956390bf67993ebadeb0fb5135d062cdb0bdc930fbfdb06f931ebbf8ee6d4063b81b9454eab29af52753d8e6afa30eb1dbeeb49cb8571b9df175ba4675870f787b315172865193f440a3ed885442e42ad9acfe96db3a3b40ce34c113946dc97eba96a96630c814f7459d93d295cc94f7608718d535f661c24c0dc9267f5819c35b69e9d1843c91f412acd8c184bc7a4166355afb840feec7db0ebe87d51eca14f0c575a8e235f02ba92af0666cd2d2088c9b8f1c5c0be2a35f957bd4a32ab7ca8b198493903a68fd63a5c413ac77500325f1294af2d289d283bbf53afcd17192d21eea175496d52a59ed88e1000b42670560bf4d8005fae5c0c14eb2b3cd131d106aa34c48d8a11b69dcdff6d03c920b9b62a6dedd7f15cae7b543a632ac7ccc1119c06c26d1c2ac728d02fcbacc9a20fc6c3e6d2cdd1470bee7b5107b5f0e27b7eb224122a61d56b7c86e59c78d446024d86ae2a3f4f9cdbf9a339e6dd7d2b610cb8cc1df893e9aeaebc430b853c7cd148605a8f3f4339e9cb21cf9079afdad996eaa5d0cac2be32e121660ed39ec157eed35fdcf74b5d2de7ff87d8f532e0ad9d562b8cebcaf00125924f366c1e77348eb0f87159b1e6c4a43178729b91106e3dff14b6f34910e7fd60f2a570d46591ee99d744883e8c34fff2ac46a2fe0b0c8d18121d64cd647d6d7bbd191788eee446aece480a2fe6f586c50ca80a2c2b1fdf01610d812153275589788b3118277692ac58fb265e7d53b75f1e1e72b170cd5ec037966d94057cced3267bb107185a3b371cf76b4639bb900a7fa579250459ee5d9df1a984edf6994568e62a071f5fb60a68b1397b4750e6b1c5c87dc6dbe46146c480c54e45614605edec6da68c2f4a6ca3426cf4fbed3448073771e307f7633f874855d015ec9027ede0231775934323c23b3684df332db26869fe50f9be99e527106f4dab2e4ab7ed334395127a79dab9b77d484b77e14fe043bdc17ac71232734cf7e1c23738dae55b1943b88f9efe7aad566d0fe639c3abbf0f80035d831ddf3a3c61a5111391ac96f371bc6b8c4e323710425382d9ba48e89e44fe27871f6da3bc3647052aac134f1dad13183ae83c9404f5474b37a94e1a3cbb922337e7ef71ca5a12ad35a266b135876aa0996bf364369e59a27161826bee40707df77fe44767ec1762d5b1ffe2661cda0e814b842f237543d07c9a1a83aae787a6587662a439133ea028b5f965e42ad021a4478ebadddf9f0fbf4d45f2f2c0660a67109b8b5cf913b0bcd04c6c052d910ad42f621835a10accb4985ad5fc3981942054c6a2902e313250558e15507bd09f8967e4dbaa6cd2ec40bb4f6bbda2450f147e83f29158d52cc645092a9627ac5ceba0ceb45f6912a36205e36ad08653d3e4dba3d287a15412ceed1025032814159f4b9390239d3a110a03c4716b1ad02d20ce7414aac9af03cda85b91c0e67e709d244ffc8820309a88c3559284f856aedbc754768be8ac972b5980e6d66aaca64d44409292e930fba444f94ad2454a29a05fd670c9a7f4f81949a8de4c3b79948dbff6db74f60a5ddf6956e00cc93b4efb0d71c02a3c105b46a40f8be4dd41f4328e68276441602b54f2bc206cf1b7aa326949d21f40a1175befa07107cb2a1becb0f3d4dca92898a11cab06004f239f787adf', 1, '2026-12-21 06:23:59.098+00', '2026-12-21 06:23:59.098+00', '[]');
INSERT INTO public.tenant VALUES ('a9568509-fc4c-4d2c-a528-c8e38698944c', 'Test app', '{"task.activate":{"channel":"TASKS","notification":{"meta":{"badge":1},"payload":{"trigger":"größer"}}},"communication.new":{"channel":"COMMUNICATION"}}', '\x01936e14bc92d9306b3153cdbfb5c5b27a08c54ced47ec7d6f371610181619406e5c394d93c9ebe4eada2d1aa4b5ca6f0b5275b44043ad38ab88f16358d27e2a3d79359a4e264195a2caeb607fac22a4626a8870c249fff5f480d50bb50599fdd5897c8668bdda5e2bd721fd2916d5287a43dbef867b7e5144a4e6559685742aff09cd7399bea794fd05290e3007e4704ff6d5efeb20d74060e6ed327bafe0002fa66bbe508d9dd9c9d397129880f5b6a26b92f56b5f4aa8b895b51a7be4b7d91695c9c4746847f7d8e553551a8f43aa6877974163a6f5c0fda32b354b12672c1a9b40938bb19b5e8b8917c4232f9ce19ea2b20717f8589372102a8f630d824ef1852836a2ede8dbcd96bcdcd542b8a408563ae944b5445a9dd89a7f97394f59f1d74690217085000b6a99c35173ad416c98a1cd7647a8adf0f046f9be70c23c18067502244f236321f0e282c14d4a9010c915fa5e896418633fbb8b64777959c8669bf7a7feb5c1f3c0dcae05cf42ab52e6e7c2fb4c32e6fccda3f1ec634ef99c826fe4668d5468d3e700a2caf9916060ee15827e80644f5edc7dddba90836ae21bd2fda76553a98cbe33be3d158010993f6c9203304bae205e83c7b4883cd7ef36dc27b54736728c840408b98eb38eb303a2cdff139dd47a39e03c960f7f88e623ca67570e8ecc3233732a3e111e13d1c8085d772e67be21a70d08db1f003b17782623ee38fa8e8fd7073e2a2962a8c0bdc0503324b244e3c4673a9c6b88686778f04b63e76a8fec1b140001b7b4e853dbf730aa5dbe96384b0b701a1df2706f75fe6f5ee0c883f4bf0dc2616f134b3828e706e758c16ad856e2983c2a0b75e010e35ff7efb1ea7f7409f7de8c8fd4043e3060ba732e9ab7e874ac4f08e03f5bd7a4f7b85ceaddaf93113ca91a4f30c28dd7c25472eefe5644e5f8db59450714c0179933aeb180c70715601f3820dedcfc0198b6980f924c610345e8e9bbc0b806d3373ebcd2156f2bf970e7188004b43830f97b3465fe666cbedadb641ae38df83bb7759d7eec13eab1932f82818c019737c343eca254355ccdb1ce5b04d659b84b3b31119b383651c9496f0a16cf7d65640a5ad68394815602adc2a3ce7cba849d683fc989004f07b1849af16f5af20a5efd70fb79678f4dd9ef85c4cf0b1a404c11beb5ef7bfce5388ef323640d7b15843c7736ab415e55223fbbdbe7238f4022bc369a89f3df0bdb70f192915e2919c45691049e4156ad38056561112e210a80066b8b7a1c38e565c52f8274cf99c6a24d26b38ee3f9823e4ecdd3f2b3dd4a794edd80514d2d60618504e7332c99efc4904cd2ca7d7839a6ff1d8fcc49fd4d5d2cdb5228104722511c5b5318f673db43c46a010feade889b31d1caa752c2c745d4a428ea059060ce3c0573764eae9b9492185f38521b8a97bc55100f5048c1f69181d19744034471664a44732c28b22fb0fac00df0c51beafffcc4f78e4695bc2e4252912e159db0ab19a03ab2b247f3ced116aeec1d6b43a0d9055bfcbb0687e268864fcae340f3c164889f881ad9644651ca6d0d8bdb92f64d0b8139804623bfd4dcc32f1b9e9156e16e4c491458938ab75cff3910753d8db3aa8fbad5f964132d05f2126516f7957970cd0d65d8baede7c2938ba3ca2d1c4c95074d536b90e133b0cc7d4b5fa2f9b4f328181a354dde61ac0473ee15a0363f89a82e146b92e137c6badcc26e1d8dda29eb789fabac6ef4ce0553c74b128e06acad2a05e7b57ef10c31c53edd140bf8b8f1fd98a8729fa8e7a602fb932731a1c5628ad50ad6954cea86a53c6c53abc88d595b32e9e7c87c9777196dbb1fb8338448b2c8789e25043721beedec64fa5368fe7f260efddc28647f61d91d6680c17c4b981b06c8bf2a3bce2a23581ed90a4514d6ecf8b09c4994384b9d74c7dc47b0c2ca8d8e5c8a36e6120f5cb3aad19c0ff7d9d6a717a2969d24a609b2ed56ceae74afc0e4dfd0d7d2cba48ca3839f25f7efae89714c95818347dd05e2df970ff7c7c3cdf3c7e6e25bece5c7214c068a2bd9ebb0df31eb4435b43333c20ea116c67627457b44a9a208d38915415a4813d16bdcfbf7e8ea29beee0ce651c8405e7cbe6a3157e0680eb275a073226252ba0bf21031ea31de34f755fb1f14503cc8850094893a6d465fdac101079edfc31f34af904a4930bd7f0d8478e95807ca830706c2ce6df7b2c0c03aaa21c1dde38528a51d3f24ceec632c38665c6fe54fa109c3ffef59053b72685c8eefd860c5310e4af81ec6cabe3d9339453c65b58bcc0b3c2f1e841f564485577a85628c22cc4cdf6d8b1366d25a3c0a0775e55db1aa34c12383885321bdd772c86553f34dde4255a338d79e89b0c30799c017deab2de4bee56712674ecaa280d6323dca2ad8b4e193c8847f89bdde45d1e0228ec3263a58256017c619d697f4063125da549f2673653573a5764821d3c251bbe18b161a0645636fab23587e848600cafe93cde011e652b7855b48ab5772770b74bcb29c12aa7f9ccc4087d996140fd1e3834dc7114861d302a87d591a7addcaf1d6c557d751cd6a08c1cf970bb04d22cbca81a232fbf6484a0fade7e98057cbad69c92ffe815522a688cf0ffbd76a7339e7132d93bf899b0037cceb0a1758f85c7178a30bc4882e774e7cbc821967c3c1410d112223542257cd2c5ba4a9f44bb5c2103a6855193cf4d93b588e157a803e4353cbdeb4ca2a09378830c36cf7c95d907530b78ff4a77079a14e5e8ff9c020e5d232f2669d9743593fc1a38ff9fa96d056e18c9304a0823c77ea08248b47dfcabd2ae7ed50a5d25e6557963183438c605566698424f2acac49169846367830629085eabc83bf34220ff02c9ab5d901edb5d553fec61d29312ff977942d5a09aa3385453c574c51101eb70acab47399e1834185bdf3a415d91e99cc9ac0d26271f68cccb94d698531858c80839b3eaa90c00d1a3d52af3c82d64e8cf3908b1add00581d99b3cb1626413c7a4659972bdbe6cd4b0952bf95512f2ab06694805206bd69af9f4fd8a391840106960e99a2ce2deb0fb5619e602695b7868e1d30648fe4f572f400e96c11117d9ef48c3e8d2b81aab617ce3cb3603fea013cd3703e740535d9449466cf803561ba65319e508ee1dbd776c05f5f23ca15b5c91f7207acd4fae852c495e1a79cff81248d36e343a46a9f1a1a1dbaa66501ef0961aa09f480eb8e46c40d2f351cb55710f50d40b9337c8bd6045ad9d1f5bafa953bcd9f3b804f73472bcebed02fd4e4f507ec0e1f7f0e041fa03dd2eda7f80f3fdecc00ec8331d1bc1e5e17f6542859a8e1ca99e817fc5ea5a3b90e7f99996e434951c272d402081193a71a6b7b76ff1e4ae174a9fbb69c98964e7b42da8209582e43122c26605e', 2, '2026-12-21 06:23:58.986+00', '2026-12-21 06:23:59.258+00', '[{"appId": "de.example.ready", "platform": "Android"}]');

SELECT pg_catalog.setval('public.outbox_id_seq', 13, true);

SELECT pg_catalog.setval('public.pusher_id_seq', 1, true);

SELECT pg_catalog.setval('public.registration_id_seq', 7, true);

SELECT pg_catalog.setval('public.schema_history_id_seq', 7, true);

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
