"""Bare values after a name in lower or mixed case: settings are masked, and code stays."""

import json

import pytest

from helpers import masked, table, user

SECRET = "Rw47nYt9KsB3"
WEAK = "Autumn2031"  # code could have this name
MASK = "[REDACTED:named-secret]"


def twice_in_json(words):
    return json.dumps({"input": json.dumps(words, ensure_ascii=False)})


spelled = pytest.mark.parametrize("spell", [str, json.dumps, twice_in_json])

SETTINGS = {
    "properties": "app.name=shop\nspring.mail.password=@@\napp.port=80",
    "properties, a key": "maps.api.key=@@",
    ".env": "redis_password=@@\r\nredis_db=0",
    ".env, _PASS": "MAIL_PASS=@@",
    ".env, _pass": "mail_pass=@@",
    ".env, _PWD": "MYSQL_PWD=@@ mysql shop",
    ".npmrc": "//npm.example.org/:_authToken=@@",
    "SQL Server": '"Shop": "Server=db;User Id=shop;Password=@@;Pooling=true"',
    "Pwd": "Uid=shop;Pwd=@@;",
    "PWD on a line of its own": '"UID=shop;"\n"PWD=@@;"',
    "Azure": "AccountName=shop;AccountKey=@@;EndpointSuffix=example.org",
    "libpq": "user=shop password=@@ host=db",
    "a query": "https://example.org/v2?apiKey=@@&page=2",
    "a form": "curl -d 'client_secret=@@&scope=read'",
    "a flag": "mysqldump --password=@@ shop",
}


@table("form", SETTINGS)
@pytest.mark.parametrize("value", [SECRET, WEAK, "7h!s-1s+m1né"])
@spelled
def test_a_setting_is_masked_with_its_copy(form, value, spell):
    texts = masked(spell(form.replace("@@", value)), f"mysql -p'{value}'")
    assert texts == [spell(form.replace("@@", MASK)), f"mysql -p'{MASK}'"]
    assert masked(*texts) == texts


# A form, and a value that is a secret there though a plainer one would be code.
UNLIKE_CODE = {
    "before a comma": ("cache:6380,password=@@,ssl=True", SECRET),
    "before a bracket": ("Log in (password=@@).", SECRET),
    "with dots": ("api_key=@@", f"SG.{SECRET}.{SECRET}"),
    "Base64": ("AccountKey=@@;", f"/{SECRET}+/=="),
    "a slash after _PWD": ("MYSQL_PWD=@@", f"/{SECRET}"),
    "after a placeholder": ("sed s/password=your_password/password=@@ a", SECRET),
}


@table("form, value", UNLIKE_CODE)
@spelled
def test_a_value_that_is_no_name_is_masked_where_code_could_stand(form, value, spell):
    assert masked(spell(form.replace("@@", value))) == [spell(form.replace("@@", MASK))]


CODE = [
    "connect(user=name, password=password2)",
    "connect(\n    password=password2,\n)",
    "connect(\n    password=form.password1\n)",
    "Client(api_key=load_key2(path))",
    "password=$DB_PASSWORD_2 api_key=<your-key-22> secret={secret_22} password=%PASSWORD_2%",
    "if password==password2:",
    "password= dbname=shop2031",
    "?page_token=Rw47nYt9KsB3&cache_key=profile-v2&bypass=level2cache",
    "PWD=/home/dev/shop2\nOLDPWD=/srv/release-2031\npwd=~/shop2031",
    "--private-key=~/.ssh/id_ed25519",
    "password=abc1234 password=abcdefghij password=1234567890",
]


@pytest.mark.parametrize("code", CODE)
@spelled
def test_code_stays(code, spell):
    assert masked(spell(code)) == [spell(code)]


def test_the_warning_counts_each_setting_once(project):
    messages = [user(f"password={SECRET}\nDB_PASSWORD: {SECRET}\napi_key={WEAK}")]
    saved, warnings = project.save(messages)
    assert saved["messages"] == messages
    assert warnings.endswith("which --redact would mask: 3 named-secret\n")
