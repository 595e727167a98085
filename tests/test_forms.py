"""Secrets that a command, a netrc entry or another longer form gives away."""

import json
import re

import pytest

from helpers import assistant, export, masked, table, user

SECRET = "Rw47nYt9KsB3"
MASK = "[REDACTED:named-secret]"


def numbered(separator):
    def read(words):
        lines = enumerate(words.split("\n"), 9)
        return "\n".join(f"{number:6}{separator}{line}" for number, line in lines)

    return read


def in_arguments(words):
    return json.dumps({"command": words, "description": "Log in to db2"})


shown = table(
    "show",
    {
        "plain": str,
        "in arguments": in_arguments,
        "in arguments twice": lambda words: in_arguments(in_arguments(words)),
        "with Windows' line ends": lambda words: in_arguments(words.replace("\n", "\r\n")),
        "numbered with tabs": numbered("\t"),
        "numbered with arrows": numbered("→"),
        "numbered by grep": numbered("-"),
        "numbered, in JSON": lambda words: json.dumps(numbered("\t")(words)),
        "in a diff": lambda words: re.sub("(?m)^", "+", words),
    },
)

FORMS = [
    "curl -sS -u deploy:@@ https://example.org",
    "curl -fsSu deploy:@@; echo done",
    "curl -udeploy:@@|jq",
    "curl -u :@@",
    "curl --user 'ci@example.org:@@' -X POST",
    'curl --user "$USER:@@"',
    "curl -u deploy:'@@'",
    """curl -H 'Accept: text/html; q=1' "https://example.org?a=1&b=2" 2>&1 -u deploy:@@""",
    "curl -X POST \\\n  -d '{\n}' \\\n  -u deploy:@@ \\\n  https://example.org",
    "curl -u \\\n  deploy:@@",
    "curl -u a:@@ x && curl -u b:@@ y",
    "Run `curl -u deploy:@@`.",
    "mysql -u app -p@@ shop",
    "mysqldump -h db -uroot -p'@@' shop",
    'docker exec mysql mysql -e "USE shop; SHOW TABLES" -p"@@"',
    "mysqldump \\\n  -h db \\\n  -p@@ \\\n  shop",
    'mysql -e"SHOW DATABASES;" -uroot -p@@',
    "mysql -Nse'SELECT 1;' -p@@",
    "mysql -pa -e 'USE mysql ; SELECT 1' -p@@",
    "curl -d'{\n}' -u app:@@",
    "curl \\\n'a;b' -u app:@@",
    "curl $(cat urls | head -1) -u app:@@",
    'curl -d "$(curl -u app:@@ x)"',
    f"curl -d '{'a' * 1500}' -d '{'b' * 1500}' -u app:@@",
    "curl \\\n" + "  -d 'field=value' \\\n" * 40 + "  -u app:@@",
    "mysql isn't running.\nmysql -u app -p@@ shop\nIt's not in ss -plnt either.",
    "Run mysql as the app's user with -p@@",
    "machine example.org login app password @@",
    "machine localhost\n  login app\n  password @@\nmachine b login c password @@",
    "machine\texample.org\nlogin     app\npassword  @@",
    "machine example.org password @@ login app",
    'default login app password "@@"',
    "<server><username>app</username><password>@@</password></server>",
    "&lt;password&gt;@@&lt;/password&gt;",
    "- name: DB_PASSWORD\n  value: @@\n- name: PORT\n  value: port12345",
    '- name: "API_TOKEN"\n  value: "@@"',
    "- {name: dbPassword, value: @@}",
    '{"name": "DB_PASSWORD", "value": "@@"}',
    '{\n  "Name": "JWT_SECRET",\n  "Value": "@@"\n}',
    "DB_PASSWORD_PROD=@@",
    'WEATHER_API_KEY_2: "@@"',
    "docker run \\\n  -e GITHUB_TOKEN_CI=@@ \\\n  app",
    'env["SMTP_PASS_OLD"] = "@@"',
]


@pytest.mark.parametrize("form", FORMS)
@shown
def test_a_form_is_masked_with_its_copy(form, show):
    texts = masked(show(form.replace("@@", SECRET)), f"It is {SECRET}.")
    assert texts == [show(form.replace("@@", MASK)), f"It is {MASK}."]
    assert masked(*texts) == texts


@pytest.mark.parametrize("form", ["curl -u 'a:@@' x", "mysql -p'@@'", "name: KEY\nvalue: @@"])
def test_signs_belong_to_a_value_that_quotes_or_its_line_end(form):
    assert masked(form.replace("@@", "Rw4;7,n|9&K$3")) == [form.replace("@@", MASK)]


@pytest.mark.parametrize("length", [2000, 30_000])
def test_a_long_value_of_a_name_is_masked_whole(length):
    form = "- name: SIGNING_KEY\n  value: {}\n"
    assert masked(form.format("Zq8m" * (length // 4))) == [form.format(MASK)]


@pytest.mark.parametrize(
    "form", ['sql.Open("mysql", "shop:{}@tcp(db:3306)/a")', "DSN=a:{}@tcp(db)"]
)
@pytest.mark.parametrize("value", [SECRET, "p@ss/W#rd"])
@shown
def test_go_s_address_is_masked_like_a_url(form, value, show):
    assert masked(show(form.format(value))) == [show(form.format("[REDACTED:url-password]"))]


@shown
def test_each_form_comes_through_a_save_and_an_export_with_one_mask(project, show):
    forms = [*FORMS, "app:@@@tcp(db:3306)/shop", "redis://:@@@cache"]
    texts = [show(form.replace("@@", SECRET, 2)) for form in forms]
    saved, _ = project.save([*map(user, texts), assistant()])
    assert export(project, "hf") == ([{"messages": saved["messages"]}], "")
    for form, message in zip(forms, saved["messages"]):
        assert re.sub(r"\[REDACTED:[a-z-]+]", "@@", message["content"]) == show(form)


@pytest.mark.parametrize(
    "before, after",
    [
        ("curl -u [REDACTED:github-token]:hunter22", f"curl -u [REDACTED:github-token]:{MASK}"),
        ("[REDACTED:github-token]@tcp(db)", "[REDACTED:github-token]@tcp(db)"),
    ],
)
def test_a_mask_s_colon_parts_no_user_from_a_password(before, after):
    assert masked(before) == [after]


@pytest.mark.parametrize("form", ["mysql -p{}", "curl -u a:{}", "shop:{}@tcp(db)/shop"])
def test_a_save_spares_a_name_in_these_forms_too(project, form):
    messages = [user(form.format("web3-shop"))]
    assert project.save(messages)[0]["messages"] == messages
    assert "web3-shop" not in str(project.save(messages, "--redact")[0])


HARMLESS = [
    "curl -u $USER:$PASSWORD_2 x",
    'curl -u "$USER:${PASSWORD_2}" -u user:password -u user:<password2>',
    "curl -s x | sort -u file1:name2345",
    "curl -s x\ndocker run -u app:group2345",
    "curl --user-agent bot:version22 --url https://example.org/v2/page2",
    "docker run --name mysql -p3306:3306 -p127.0.0.1:3307:3306/tcp mysql:8",
    "mysql -u app -p shop_2024_db",
    "mysql -u app -p",
    'mysql -p"$DB_PASSWORD_2" --protocol=socket2',
    "mysql -e 'x' && tar -pxfbackups2024",
    "The mysql image's tag is 8.\n\nIt's built with docker -platform=linux/arm64 now.",
    'curl -d "start=$(date -u +%Y-%m-%dT%H:%M:%S.000Z)"',
    "curl -d start=$(date -u +%Y-%m-%dT%H:%M:%S.000Z)",
    "curl -d start=$(date -u +%Y-%m-%dT%H:%M:%S.000Z",
    "The login form password field2024 is empty.",
    "The machine learning password field2024 is empty.",
    "<password>${env.DB_PASSWORD2}</password> <password>see-step-2",
    "- name: DB_PASSWORD\n  valueFrom:\n    secretKeyRef: {name: db-secret-v2}",
    "- value: a\n  name: DB_PASSWORD\n- value: shop-2024-db\n  name: DB",
    "- name: cache_key\n  value: profile-v2",
    '{"name": "API_TOKEN", "value": "${API_TOKEN_2}"}',
    '{name: "API_TOKEN", value: config.s3Token}',
    "SECRET_KEY_FILE=/run/secrets/key2024 KEY_FILE=production2024.pem KEY_SIZE=123456789012",
    "TOKEN_URL=https://example.org/oauth2/token API_KEY_HEADER=X-Api-Key-v2",
    "API_KEY_2=abcdefg1234 KEY_MAKER = ed25519Generator()",
    'fmt.Sprintf("%s:%s@tcp(%s)/a %v:%v@tcp(db)", user, password, host)',
    "${DB_USER:-root}:${DB_PASS}@tcp(db)/shop",
    'user + ":" + password2 + "@tcp(db)" + "a:${DB_PASSWORD}@tcp(db) root@tcp(db)"',
]


@pytest.mark.parametrize("words", HARMLESS)
@shown
def test_look_alikes_stay(words, show):
    assert masked(show(words)) == [show(words)]
