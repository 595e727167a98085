"""What is masked, and when. Keys are made up here at run time, so that no scanner flags them."""

import base64
import json
import random
import string

import pytest

from helpers import (
    assistant,
    call,
    calling,
    envelope,
    export,
    hook_event,
    log,
    masked,
    reply,
    result,
    table,
    text,
    trajectory_of,
    typed,
    user,
)
from save_trajectory_lib.credentials import shapes
from save_trajectory_lib.credentials.masking import mask_credentials
from save_trajectory_lib.notes import Notes


def filler(length):
    return ("Zq7xW2mK9v" * 10)[:length]


GITHUB = "ghp_" + filler(36)
AWS_SECRET = filler(12) + "/" + filler(7) + "+" + filler(19)
BEGIN, END = (f"-----{edge} RSA PRIVATE KEY-----" for edge in ("BEGIN", "END"))
JWT = ".".join(["eyJ" + filler(16), "eyJ" + filler(40), filler(43)])
TELEGRAM = "AA" + filler(20) + "_-" + filler(11)
DISCORD = filler(30) + "_-" + filler(36)
LINE = filler(62) + "+/"


def encoded(label, encode=base64.b64encode):
    pem = f"-----BEGIN {label}-----\n{LINE}\n{LINE}\n-----END {label}-----\n"
    return encode(pem.encode()).decode().strip()


KEYS = [
    ("webhook-secret", "whsec_" + filler(32)),
    ("webhook-secret", "whsec_" + filler(9) + "+/" + filler(32) + "="),
    ("google-key", "ya29." + filler(9) + "_-" + filler(90)),
    ("google-key", "ya29." + "c." + filler(99)),
    ("google-key", "GOCSPX-" + filler(9) + "_-" + filler(17)),
    ("supabase-key", "sb_secret_" + filler(22) + "_" + filler(8)),
    ("supabase-key", "sbp_" + "0a1b" * 10),
    ("sourcegraph-token", "sgp_" + "0a1b" * 4 + "_" + "9f8e" * 10),
    *[
        ("private-key", encoded(f"{kind}PRIVATE KEY"))
        for kind in ("", "RSA ", "EC ", "OPENSSH ", "ENCRYPTED ")
    ],
    ("private-key", encoded("OPENSSH PRIVATE KEY", base64.encodebytes)),
    ("anthropic-key", "sk-ant-api03-" + filler(9) + "_-" + filler(84)),
    ("openai-key", "sk-" + filler(48)),
    ("openai-key", "sk-proj-" + filler(9) + "_-" + filler(60)),
    ("github-token", GITHUB),
    ("github-token", "github_pat_" + filler(22) + "_" + filler(59)),
    ("gitlab-token", "glpat-" + filler(20)),
    ("aws-key-id", "AKIA" + filler(16).upper()),
    ("google-key", "AIza" + filler(35)),
    ("slack-token", "xoxb-" + "1234567890-" + filler(24)),
    ("stripe-key", "sk_live_" + filler(24)),
    ("stripe-key", "rk_test_" + filler(24)),
    ("huggingface-token", "hf_" + filler(34)),
    ("npm-token", "npm_" + filler(36)),
    ("jwt", JWT),
    ("jwt", "eyJ" + "hbGciOiJub25lIn0.eyJhIjoxfQ."),  # {"alg":"none"}
    ("jwt", "eyJ" + "0eXAiOiJKV1QifQ.eyJhIjoxfQ."),  # {"typ":"JWT"}, which is no long word
    ("github-token", "ghs_" + "123456_" + JWT),
    ("google-key", "AQ." + filler(20) + "_-" + filler(28)),
    ("bedrock-key", "ABSK" + filler(9) + "+/" + filler(99) + "=="),
    ("bedrock-key", "bedrock-api-key-" + filler(9) + "+/" + filler(99) + "="),
    ("aws-key-id", "ABIA" + filler(16).upper()),
    ("gitlab-token", "gldt-" + filler(20)),
    ("gitlab-token", "glrt-" + filler(30) + ".01." + filler(9)),
    ("slack-webhook", "https://hooks.slack.com/" + "services/T0123ABCD/B0123ABCD/" + filler(24)),
    ("stripe-key", "sk_prod_" + filler(24)),
    ("huggingface-token", "api_org_" + filler(34)),
    ("openrouter-key", "sk-or-v1-" + "0a1b" * 16),
    ("groq-key", "gsk_" + filler(52)),
    ("xai-key", "xai-" + filler(80)),
    ("pypi-token", "pypi-AgE" + filler(40) + "_-" + filler(40)),
    ("private-key", f"{BEGIN}\n{LINE}\n{END}".replace("RSA", "ED25519")),
    ("private-key", f"{BEGIN}\n{LINE}\n{LINE}\nAB==\n{END}"),
    ("private-key", f"{BEGIN}\\n{LINE}\\nAB==\\n{END}"),
    ("private-key", f"{BEGIN}\nid_rsa:2:{LINE}\nid_rsa:3:{END}"),
    ("private-key", f"{BEGIN}\r\n{LINE}\r\n{filler(20)}"),
    ("private-key", f"{BEGIN}\nProc-Type: 4,ENCRYPTED\nDEK-Info: DES-CBC,0A\n\n{LINE}"),
]
# The kind, the text with @@ in the credential's place, and the credential.
SHAPES = [
    *[(kind, 'first\n@@\nthen "é" \\', key) for kind, key in KEYS],
    ("telegram-token", "The bot is 7012345678:@@.", TELEGRAM),
    ("telegram-token", "curl https://api.telegram.org/bot7012345678:@@/getMe", TELEGRAM),
    *[
        ("discord-webhook", f"https://{start}/webhooks/123456789012345678/@@?wait=true", DISCORD)
        for start in ("discord.com/api", "discordapp.com/api", "ptb.discord.com/api/v10")
    ],
    ("private-key", "1→@@\nThe file ends here.", f"{BEGIN}\n     2→{LINE}\n     3→{LINE}"),
    ("private-key", "1\t@@\nThe file ends here.", f"{BEGIN}\n2\t{LINE}\n3\t{LINE}"),
    ("private-key", 'key := "@@\\n"', f'{BEGIN}\\n" +\n\t"{LINE}\\n" +\n\t"AB==\\n" +\n\t"{END}'),
    ("private-key", "add('@@');", f"{BEGIN}');\nadd('{LINE}');\nadd('{END}"),
    ("private-key", 'key = "@@\\n"', f'{BEGIN}\\n" \\\n{" " * 40}"{LINE}\\n" .\n"{LINE}'),
    *[
        ("private-key", f"{mark} @@\nThe end.", f"{BEGIN}\n{mark} {LINE}\n{mark} {LINE}")
        for mark in ("#", "//", " *", ";;", "--", "%")
    ],
    ("authorization", 'curl -H "Authorization: Basic @@" x', "dXNlcjpwYXNz"),
    ("authorization", '{"authorization": "basic @@"}', filler(9) + "+/=="),
    ("authorization", "Use AUTHORIZATION: Token @@.", "0a1b" * 10),
    *[
        ("authorization", f"curl -H 'Authorization: {scheme}@@' x", filler(20))
        for scheme in ("", "ApiKey ", "Bot ", "DeepL-Auth-Key ", "OAuth2 ", "HMAC-SHA256 ")
    ],
    *[
        ("authorization", form, filler(9) + ".a-b:c/==")
        for form in [
            '{"Authorization": "@@", "n": 1}',
            "headers['authorization'] = 'ApiKey @@'",
            'set("Authorization", "Bot @@")',
            "'Authorization' => 'Key @@',",
            "{Authorization: `Bot @@`}",
            "**Authorization:** ApiKey @@",
            "HTTP_AUTHORIZATION=@@ run",
            "Is Proxy-Authorization:@@? It fails.",
            "用Authorization: ApiKey @@。请重试",
        ]
    ],
    ("authorization", "Authorization: Bearer @@", filler(8)),
    ("authorization", "Authorization: Token @@", "token=" + filler(20)),
    ("bearer-token", 'curl -H "Authorization: Bearer @@" x', "12|" + filler(40)),
    ("bearer-token", "Is it Authorization: Bearer @@?", filler(20)),
    ("github-token", "Authorization: @@", GITHUB),
    ("named-secret", 'curl -H "x-api-key: @@" x', filler(32)),
    ("named-secret", "curl -H X-Api-Key:@@ x", filler(32)),
    *[
        ("named-secret", f"DB_PASSWORD={quote}@@{quote} && echo {quote}ok{quote}", value)
        for quote, value in [
            ('"', "it's-a-s3cret"),
            ("'", 'say "s3cret", "twice"'),
            ('"', 'a \\"s3cret\\" \\\\ \\n'),
            ("'", "it\\'s-a-s3cret"),
            ("'", "$2b$12$" + filler(53)),
            ("'", "$argon2id$v=19$m=65536,t=3$" + filler(22)),
            ('"', "(a1)[b]{c}<d>;|`"),
            ('"', ",:=a1b2c3"),
            ('"', ".two words 1"),
            ('"', "a1${b2{{c3"),
            ('"', "$ecret!1 more"),
            ('"', "|a1b2c3d4"),
        ]
    ],
    ("named-secret", 'API_KEY="@@\nThe output ends here.', filler(12)),
    ("named-secret", "SECRET_KEY=@@\nDEBUG=1", "$(a&b=c!" + filler(30) + "&&d^)"),
    ("named-secret", "Bad KEY: API_KEY: @@", filler(12)),
    ("named-secret", "sed 's/API_KEY=your_api_key_here/API_KEY=@@' .env", filler(12) + "/"),
    ("named-secret", "A_KEY=$A/B_KEY=$B/C_KEY=@@", filler(12)),
    ("named-secret", "f(KEY=g(API_KEY=@@))", filler(12)),
    *[
        ("named-secret", form, filler(12))
        for form in [
            '{"api_key": "@@", "n": 1}',
            'apiKey: "@@",',
            "connect(password='@@')",
            '"access_token":"@@"',
            'ClientSecret := "@@"',
            "'db_passwd' => '@@',",
            'refreshToken: str = "@@"',
            'SECRET_KEY = b"@@"',
            "- API_KEY: `@@`",
            "`API_KEY`: `@@`",
            "const apiKey = `@@`;",
            "**API_KEY**: @@",
            "**API_KEY:** @@",
            "**API_KEY** = @@",
            "**Password:** `@@`",
            'const API_KEY =\n  "@@";',
            "const apiKey =\r\n\t'@@';",
            'API_KEY = (\n    "@@"\n)',
        ]
    ],
    ("named-secret", 'API_KEY="@@"', f"user {GITHUB} s3cret"),
    ("aws-secret-key", "AWS_SECRET_ACCESS_KEY=@@\nREGION=x", AWS_SECRET),
    ("aws-secret-key", "aws_secret_access_key\t= @@", AWS_SECRET),
    ("aws-secret-key", '{"SecretAccessKey": "@@"}', AWS_SECRET),
    ("bearer-token", 'curl -H "Authorization: Bearer @@" x', filler(20) + ".a-b/c=="),
    ("bearer-token", "Send bearer @@.", filler(32)),
    ("url-password", "postgres://app:@@@db:5432/x", "p@ss#wörd"),
    *[
        ("url-password", "mysql://app:@@@db/x", value)
        for value in ("2031Tr4ctor", "2031élan", "2031λέξη", "203145;Tr4ctor", "a1;b|c。d")
    ],
    ("url-password", "redis://:@@@cache", "%40hunter2"),
    ("named-secret", "A=1\nDB_PASSWORD=@@\nB=2", "hunter22"),
    ("named-secret", "SECRET_KEY=@@", "x!9(a&b)#é=c"),
    ("named-secret", "export APIKEY='@@'; run", "two words 1"),
    ("named-secret", "(TOKEN=@@&&run)", filler(12)),
    ("named-secret", "f(API_KEY=@@)", "SG." + filler(12) + ".a"),
    ("named-secret", "  APP_SECRET: @@ # note", "550e8400-e29b-41d4"),
    ("named-secret", '{"API_KEY": "@@", "n": 1}', filler(12)),
    ("named-secret", 'API_KEY = "@@"', filler(12)),
    ("named-secret", 'os.environ["API_KEY"] = "@@"', filler(12)),
    ("github-token", "GITHUB_TOKEN=@@", GITHUB),
    ("github-token", "Bearer @@", GITHUB),
    ("github-token", "https://me:@@@example.com", GITHUB),
    ("github-token", "https://@@@example.com", GITHUB),
    ("github-token", "\x1b[32m@@\x1b[0m", GITHUB),
    ("github-token", "\x1b[01;31m\x1b[K@@\x1b[m\x1b[K", GITHUB),
    ("github-token", "token%3D@@&x", GITHUB),
    ("github-token", "token%3d@@&x", GITHUB),
    ("github-token", "鍵は@@です", GITHUB),
]


def everywhere(words):
    arguments = json.dumps({"command": words, "next": 1})
    made = calling(call("a", arguments), content=words, thinking=words)
    return [user(words), made, result("a", words), assistant(reasoning=words)]


@pytest.mark.parametrize(
    "kind, around, credential", SHAPES, ids=[f"{n}-{shape[0]}" for n, shape in enumerate(SHAPES)]
)
def test_redact_replaces_the_credential_and_keeps_the_rest(project, kind, around, credential):
    saved, warnings = project.save(everywhere(around.replace("@@", credential, 1)), "--redact")
    assert saved["messages"] == everywhere(around.replace("@@", f"[REDACTED:{kind}]", 1))
    assert warnings == f"Warning: redacted: 6 {kind}\n"
    assert export(project, "openai")[1] == ""  # it finds nothing more to mask
    assert project.save(saved) == (saved, "")


# Spelled out, not read from the script, so that a start that is lost there fails here.
# The kind, its starts, and a text with @@ in the start's place.
STARTS = [
    ("private-key", "-----BEGIN", f"@@ PRIVATE KEY-----\n{LINE}"),
    ("jwt", "eyJ", "@@" + JWT[3:]),
    ("anthropic-key", "sk-ant-", "@@" + filler(20)),
    ("openai-key", "sk- sk-proj- sk-svcacct- sk-admin-", "@@" + filler(20)),
    ("github-token", "ghp_ gho_ ghu_ ghs_ ghr_ github_pat_", "@@" + filler(30)),
    ("github-token", "ghs_", "@@123456_" + JWT),
    ("gitlab-token", "glpat- gldt- glrt- glrtr- glcbt- glptt- glft- glffct-", "@@" + filler(20)),
    ("gitlab-token", "glimt- glagent- gloas- glsoat- glwt-", "@@" + filler(20)),
    ("aws-key-id", "AKIA ASIA ABIA", "@@" + filler(16).upper()),
    ("aws-secret-key", "SECRET Secret secret", "@@_key " + AWS_SECRET),
    ("bedrock-key", "ABSK bedrock-api-key-", "@@" + filler(30)),
    ("google-key", "AIza AQ.", "@@" + filler(35)),
    ("slack-token", "xoxa- xoxb- xoxe- xoxp- xoxr- xoxs- xapp-", "@@1" + filler(14)),
    ("slack-webhook", "https://hooks.slack.com/", "@@services/T01/" + filler(20)),
    ("discord-webhook", "discord", "@@.com/api/webhooks/1/" + DISCORD),
    ("telegram-token", "AA", "701234:@@" + TELEGRAM[2:]),
    ("stripe-key", "sk_live_ sk_test_ sk_prod_ rk_live_ rk_test_ rk_prod_", "@@" + filler(16)),
    ("huggingface-token", "hf_ api_org_", "@@" + filler(30)),
    ("npm-token", "npm_", "@@" + filler(30)),
    ("openrouter-key", "sk-or-v1-", "@@" + filler(30)),
    ("groq-key", "gsk_", "@@" + filler(30)),
    ("xai-key", "xai-", "@@" + filler(30)),
    ("pypi-token", "pypi-AgE", "@@" + filler(30)),
    ("webhook-secret", "whsec_", "@@" + filler(24)),
    ("google-key", "ya29. GOCSPX-", "@@" + filler(30)),
    ("supabase-key", "sb_secret_ sbp_", "@@" + filler(30)),
    ("sourcegraph-token", "sgp_", "@@" + filler(40)),
    ("private-key", "LS0tLS1CRUdJTi", "@@" + encoded("PRIVATE KEY")[14:]),
    ("authorization", "Authorization authorization AUTHORIZATION", "@@: Basic " + filler(8)),
    ("bearer-token", "Bearer bearer", "@@ " + filler(16)),
    ("url-password", "://", "db@@app:pass@host"),
    ("named-secret", "KEY TOKEN SECRET PASSWORD PASSWD api-key", "@@=" + filler(8)),
    ("named-secret", "api access auth secret private client bot", f"@@_key='{filler(8)}'"),
    ("named-secret", "refresh session bearer signing encryption", f"@@Token='{filler(8)}'"),
    ("named-secret", "master license account", f"@@-key='{filler(8)}'"),
    ("named-secret", "SMTP_PASS MYSQL_PWD", "@@=" + filler(8)),
    ("named-secret", "smtp_pass db_pwd Pwd AccountKey api.key", f"@@='{filler(8)}'"),
]


@pytest.mark.parametrize("kind, starts, form", STARTS, ids=[row[1] for row in STARTS])
def test_every_start_of_a_shape_is_found(kind, starts, form):
    for start in starts.split():
        notes = Notes()
        mask_credentials(envelope([user(form.replace("@@", start))]), notes)
        assert notes.masked == {kind: 1}, start


def test_every_start_in_the_script_has_a_case():
    tested = {(kind, start) for kind, starts, _ in STARTS for start in starts.split()}
    rows = shapes.CREDENTIALS + shapes.TOKENS
    assert {(kind, start) for kind, starts, _ in rows for start in starts.split()} <= tested


HARMLESS = {
    "git hash": "commit " + "3f2a9c1e" * 5,
    "UUID": "0b6f1c52-7d3e-4a89-b1f4-52c9e07a6d13",
    "words": f"task-list risk-{filler(30)} disk_live_{filler(20)} sk-learn-for-every-beginner",
    "names": "npm_config_registry_for_the_current_project hf_hub_download_with_retries",
    "bearer": "Bearer $TOKEN, Bearer ${API_TOKEN_NUMBER_2}, Bearer YOUR_ACCESS_TOKEN_HERE",
    "URL templates": "db://u:${PASSWORD}@h db://u:<password>@h db://%s:%s@h db://u:***@h",
    "URLs": "http://localhost:3000?to=a@b.c ssh://git@host:22/x docker://app:1@sha256:ab",
    **{
        f"a port before {sign}": f"http://localhost:3000{sign}user=admin@example.com"
        for sign in ";|,。»→用🙂"
    },
    "two links": "https://a.com,mailto:bob@b.org https://a.com,sip:b@c <https://a.com>|mailto:b@c",
    "variables": 'KEY=$MY_KEY_22 KEY="${{ secrets.S3_KEY }}" KEY=a_${KEY_22} ${KEY:-$KEY_22}',
    "placeholders": "KEY=<put-key-1-here> KEY=your_api_key_here KEY=YOUR_S3_KEY KEY=%MY_KEY_22%",
    "numbers and words": "MAX_TOKEN=123456789 KEY=abcdefghij KEY=abc1234 KEY=\nabcd1234",
    "code": "KEY = load_key2(path)\nKEY=keys2[name]\nKEY = cfg.s3_key\nKEY: process.env.S3_KEY,",
    "other names": 'page_key=abcd1234 KEY_ID=abcd1234 KEY==abcd1234 {"KEY": 1.5e+1000}',
    "folders": 'PWD=/srv/app2 OLDPWD="/srv/release-2026" {"pwd": "C:/Users/dev2"} BYPASS=level2ab',
    "templates": "xoxb-your-bot-token-goes-here https://hooks.slack.com/services/YOUR/WEBHOOK/URL",
    "quoted variables": """KEY="$MY_KEY_22" KEY='$HOME/keys/2' KEY="a_${KEY_22}" KEY="%MY_KEY_22%"
        KEY="$(cat "key_22")" KEY="$(get_key_22)" secret: "{{ vault_22 }}" secret="#{key_22}" """,
    "quoted placeholders": 'KEY="<key 22 here>" "api_key": "your-api-key-1" KEY="{api_key_22}"',
    "a quote that closes": """grep "API_KEY=" file1.env | cut -d "=" -f 2
        print("API_KEY="+api_key_2+"!")
        if line.startswith("API_KEY="): return line[8:].strip("x")""",
    "a quote before a variable": 'echo "API_KEY="$KEY2 > f; echo "done"',
    "a quote before a variable that ends its line": 'echo "API_KEY="$KEY2\necho "done"',
    "a quote before a pipe": 'grep "^API_KEY="|cut -d= -f2|tr -d "x"',
    **{
        f"the lines after {line}": f"{line}\nif len(k) < 20:\n    print(\"short\", '!')"
        for line in [
            'k = input("Enter API_KEY: ").strip()',
            "k = getpass('password: ').strip()",
            'k = line.split("API_KEY=")[1].strip()',
            'k = line.split("API_KEY=",1)[1].strip()',
            'k = line.split("API_KEY=")[1] if line else "none"',
            'print("API_KEY="+api_key_2)',
            'grep "API_KEY="|cut',
        ]
    },
    "backticks": "KEY=`cat key_22` KEY: `${KEY_22}` Set `API_KEY=` in file_22.env to `x`",
    "a line that is no value": 'f.write("API_KEY=\\n"+line_22+"x")\nKEY=\n"name_of_22"',
    "plain keys and tokens": '"key": "2024/q1.csv", token="name_v2_x", cache_key="user_1234"',
    "names in code": 'password: "Must be 8 letters"\napi_key = config.key_v2\nKEY = hashlib.sha256',
    "headers": """Authorization: Basic authentication, Authorization: token YOUR_TOKEN_HERE,
        Authorization: Basic ${BASE64_PAIR}, x-api-key: $ANTHROPIC_KEY_2""",
    "other schemes": """Authorization: required since v2, Authorization: Bot $BOT_TOKEN_2
        Authorization: ApiKey <your-key-22> Authorization: Key your_key_22_here
        "Authorization": "AWS4-HMAC-SHA256 " + rest, authorization: https://a.test/oauth2""",
    "a header in code": """authorization = request.headers2.get(name)
        {Authorization: process.env.S3_KEY, authorization: get_header2(), Authorization: `${a_22}`}
        Access-Control-Allow-Headers: Authorization, Content-MD5""",
    "package names": "pypi-publish gsk_settings xai-sdk sk-or-v1-your-key-goes-here-in-full",
    "PEM lines alone": f"A key starts with {BEGIN} and ends with {END}.",
    "public key": f"-----BEGIN PUBLIC KEY-----\n{LINE}\n-----END PUBLIC KEY-----",
    "a certificate and a public key in Base64": f"{encoded('CERTIFICATE')} {encoded('PUBLIC KEY')}",
    "examples": "whsec_placeholder ya29.example sb_secret_key sbp_token GOCSPX-xxxx sgp_token",
    "no bot's id": f"12:AAPL rose at 10:{'A' * 35} 1700000000:AAAA{filler(60)}",
    "a webhook's template": "https://discord.com/api/webhooks/123456789/your-webhook-token",
    "an escape's letter": f"a\npm_{filler(36)} b\rk_live_{filler(24)}",
}


@table("words", HARMLESS)
def test_look_alikes_stay(project, words):
    assert project.save(everywhere(words), "--redact") == (envelope(everywhere(words)), "")


def test_by_default_one_warning_gives_the_kinds_and_counts_of_the_masks(project):
    saved, warnings = project.save([user(f"{GITHUB} {GITHUB}"), assistant("hf_" + filler(34))])
    assert saved["messages"] == [
        user("[REDACTED:github-token] [REDACTED:github-token]"),
        assistant("[REDACTED:huggingface-token]"),
    ]
    assert warnings == "Warning: redacted: 2 github-token, 1 huggingface-token\n"


def test_no_redact_masks_nothing_and_says_nothing(project):
    messages = [user(f"{GITHUB} KEY=web3-shop"), assistant()]
    assert project.save(messages, "--no-redact") == (envelope(messages), "")
    assert export(project, "hf", "--no-redact") == ([{"messages": messages}], "")


SPARED = "Warning: kept values that read like names, which --redact would mask: 1 {}\n"
PLACES = {"named-secret": "POSTGRES_PASSWORD: {0}\ncd /srv/{0}", "url-password": "db://a:{0}@h {0}"}
NAMES = ["web3-shop", "gpt-4o-mini", "gpt-4.1-mini", "password1", "my_shop_2024", "/api/v2/login"]


@pytest.mark.parametrize(
    "kind, value",
    [
        *(("named-secret", name) for name in NAMES),
        ("named-secret", "shop:draft:v1"),
        ("url-password", "web3-shop"),
    ],
)
def test_a_save_spares_a_name_that_the_export_and_redact_mask(project, kind, value):
    messages = everywhere(PLACES[kind].format(value))
    hidden = everywhere(PLACES[kind].format(f"[REDACTED:{kind}]"))
    assert project.save(messages) == (envelope(messages), SPARED.format(kind))
    (row,), _ = export(project, "openai")
    assert row["messages"][0] == hidden[0]
    assert value not in json.dumps(row)
    assert project.save(messages, "--redact")[0] == envelope(hidden)


def test_a_save_spares_a_plain_word_in_a_url(project):
    messages = [user("postgres://postgres:postgres@localhost/shop")]
    assert project.save(messages) == (envelope(messages), SPARED.format("url-password"))


@pytest.mark.parametrize(
    "value",
    ["Web3-shop", "web3-shop!", "9f8e7d6c5b4a", "kqzvxwam7plo", "ave4ulo7kime", "1234-shop"],
)
@pytest.mark.parametrize("kind", PLACES)
def test_a_save_masks_a_value_with_capitals_signs_or_random_runs(project, kind, value):
    saved, _ = project.save([user(PLACES[kind].format(value))])
    assert saved["messages"] == [user(PLACES[kind].format(f"[REDACTED:{kind}]"))]


def test_a_save_masks_a_login_of_two_words(project):
    saved, _ = project.save([user("API_KEY=admin:hunter22")])
    assert saved["messages"] == [user("API_KEY=[REDACTED:named-secret]")]


def test_a_name_that_a_shape_gives_away_too_is_not_spared(project):
    form = "KEY={0}\nBearer {0}"
    saved, warnings = project.save([user(form.format("shop-admin-token-v2"))])
    assert saved["messages"] == [user(form.format("[REDACTED:bearer-token]"))]
    assert warnings == "Warning: redacted: 2 bearer-token\n"


@pytest.mark.parametrize(
    "start, rest, key",
    [
        ("t_", "[a-z]{8}", "t_abcdefgh"),
        ("t_", "[a-z]{17}", "t_" + "a" * 17),
        ("t.", "[a-z.]{20}", "t." + "a." * 10),
        ("Clé:", r"\d\d", "Clé:12"),
    ],
)
def test_a_new_row_is_all_that_a_new_shape_needs(monkeypatch, start, rest, key):
    monkeypatch.setattr(shapes, "CREDENTIALS", [("new", start, rest)])
    trajectory = envelope([user(f"use {key} here")])
    mask_credentials(trajectory, Notes())
    assert trajectory == envelope([user("use [REDACTED:new] here")])


def test_generated_keys_are_masked_whole():
    chance = random.Random(0)
    letters = string.ascii_lowercase + string.digits + "!@#$%^&*(-_=+)"  # Django's
    keys = ["".join(chance.choices(letters, k=50)) for _ in range(1000)]
    for form, least in ("SECRET_KEY='{}'", 1000), ("SECRET_KEY={}", 980):
        texts = masked(*(form.format(key) for key in keys))
        assert texts.count(form.format("[REDACTED:named-secret]")) >= least


@pytest.mark.parametrize(
    "before, form, after",
    [
        ('{"command": "mysql --version"}', "mysql -u app -p{} shop", '{"command": "ss -plnt"}'),
        ('He said "use curl here', "curl -u app:{} https://example.org", 'then" sort -u a:b'),
    ],
)
def test_a_secret_is_found_whatever_the_messages_beside_it_say(before, form, after):
    texts = masked(before, form.format(filler(12)), after)
    assert texts == [before, form.format("[REDACTED:named-secret]"), after]


PEM, NAMED = "[REDACTED:private-key]", "[REDACTED:named-secret]"
ARGUMENTS = {
    "a key in a list of lines": (
        {"source": ["x\n", f"{BEGIN}\n", f"{LINE}\n", f"{END}\n"], "n": 1},
        {"source": ["x\n", PEM, PEM, f"{PEM}\n"], "n": 1},
    ),
    "quotes in two arguments": (
        {"old": "KEY='abcd1234", "new": f"{GITHUB} isn't"},
        {"old": f"KEY='{NAMED}", "new": "[REDACTED:github-token] isn't"},
    ),
    "a name that ends a string": ({"a": ["KEY=", 12345678, True, "x"]},) * 2,
    "a value that ends in a backslash": ({"KEY": "abcd1234\\", "b": 1}, {"KEY": NAMED, "b": 1}),
}


@table("before, after", ARGUMENTS)
def test_masking_stays_inside_the_strings_of_arguments(project, before, after):
    saved, _ = project.save([calling(call("a", json.dumps(before)))], "--redact")
    assert saved["messages"] == [calling(call("a", json.dumps(after)))]


def test_ids_and_media_are_untouched(project):
    image = {"type": "image_url", "image_url": {"url": "data:image/png;base64,/AIza" + filler(40)}}

    def conversation(words):
        messages = [user([text(words), image]), calling(GITHUB), result(GITHUB)]
        return envelope(messages, session_id=GITHUB)

    saved, _ = project.save(conversation(GITHUB), "--redact")
    assert saved == conversation("[REDACTED:github-token]")


@pytest.mark.parametrize("key", ["file", "image_url", "input_audio"])
def test_an_unknown_key_with_a_name_of_media_is_masked(project, key):
    def conversation(words):
        messages = [user(**{key: words}), assistant(source={"type": key, key: {"text": words}})]
        return envelope(messages, settings={key: [words]})

    saved, _ = project.save(conversation(GITHUB), "--redact")
    assert saved == conversation("[REDACTED:github-token]")


@pytest.mark.parametrize("way", ["path", "session", "hook"])
def test_a_log_is_masked_by_default(project, way):
    file = project.write(log(typed(GITHUB), reply()), "../.claude/projects/p/s.jsonl")
    args = {"path": [file], "session": ["--session", "s"], "hook": []}[way]
    saved = trajectory_of(project.run(*args, stdin=hook_event(file)))
    assert saved["messages"][0] == user("[REDACTED:github-token]")
