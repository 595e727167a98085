"""Bare values after a name in lower or mixed case: settings are masked, and code stays."""

import json
import random
import string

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
    "Rails": "SECRET_KEY_BASE=@@ rails server",
    "Rails, in YAML": "production:\n  secret_key_base: @@",
    ".npmrc": "//npm.example.org/:_authToken=@@",
    "SQL Server": '"Shop": "Server=db;User Id=shop;Password=@@;Pooling=true"',
    "Pwd": "Uid=shop;Pwd=@@;",
    "PWD on a line of its own": '"UID=shop;"\n"PWD=@@;"',
    "Azure": "AccountName=shop;AccountKey=@@;EndpointSuffix=example.org",
    "libpq": "user=shop password=@@ host=db",
    "a query": "https://example.org/v2?apiKey=@@&page=2",
    "a form": "curl -d 'client_secret=@@&scope=read'",
    "a flag": "mysqldump --password=@@ shop",
    "a setting before a comma": "f(API_KEY = @@, n = 1)",
    "YAML": "production:\n  password: @@\n  pool: 5",
    "YAML with a comment": "api_key: @@  # from the console",
    "YAML in a diff": "-  password: x\n+  password: @@\n   pool: 5",
    "a coloured diff": "\x1b[32m+password: @@\x1b[m",
    "numbered lines": "    12\tsecret: @@\r\n    13→db_pass: @@ \r\n",
    "YAML in braces": "db: {user: shop, password: @@}",
    "INI": "[mysql]\npassword = @@\t; for now\nuser = shop",
    "a comment with slashes": "password = @@ // for now",
    "in brackets": "(password: @@)\n[secret: @@]",
    "INI, spaces on one side": "password =@@\npassword= @@",
    "a flag and a space": "docker login --password @@ example.org",
    "a flag on a line of its own": "mysqlsh \\\n--password @@",
    "a long flag, a tab and quotes": "app --database-admin-password\t'@@' --api-key \"@@\"",
    "WordPress": "define( 'DB_PASSWORD', '@@' );",
    "a default in Python": 'getenv("SECRET_KEY","@@")\nenv("API_KEY", default="@@")',
    "a default in bytes": 'os.getenv("API_KEY", b"@@")',
    "arguments on their own line": 'getenv(\n    "SECRET_KEY", "@@"\n)',
    "a second argument with a cast": "VALUES ('DB_PASSWORD', '@@'::text)",
    "a default before a colon": "live ? env.API_KEY || '@@' : null",
    "a default in JavaScript": "env.JWT_SECRET || '@@'\nenv['API_KEY']??'@@'\na.password || '@@'",
    "a default in Compose": "DB_PASSWORD: ${DB_PASSWORD:-@@}\nHOST: ${KEY:-@@}.example.org",
    "a quoted default in a shell": 'echo ${db_password:-"@@"}',
    "a login": "User: admin\nPassword: @@",
    "a login in Markdown": "- **Password:** @@\n- **api_key**: @@\nUse `password: @@`.",
    "a login in a sentence": "Log in with the password: @@.",
    "a login in Chinese": "password: @@。请登录",
    "a command that writes YAML": """echo "password: @@" > a.yml; echo 'secret: @@' >> a.yml""",
    "the last line of a command's output": "<bash-stdout>password: @@</bash-stdout>",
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
    "with dots, after spaces": ("BOT_TOKEN = @@", f"MTk4{SECRET}.Cl2FMQ.{SECRET}"),
    "a vendor's prefix, after spaces": ("VAULT_TOKEN = @@", f"hvs.{SECRET}"),
    "a second argument": ('get("db_password", "@@")', SECRET),
    "a flag in a list": ('["mysqlsh", "--password", "@@"]', SECRET),
    "words after a flag": ("--password @@", "correcthorsebattery9"),
    "an attribute's shape after a setting's name": ("API_KEY=@@", "abc.def12345"),
    "an attribute's shape in quotes": ("--password '@@'", "john.doe1990"),
    "a long default in a shell": ("${DB_PASSWORD:-@@}", "Rw47nYt9Ks" * 4),
    "with spaces, as WordPress makes it": ("define('AUTH_KEY', '@@');", "x~Y; q8|&Zr {w"),
    "a constant's shape outside a flag or a default": ("API_KEY=@@", "AB12_CD34_EF56"),
    "Base64": ("AccountKey=@@;", f"/{SECRET}+/=="),
    "a slash after _PWD": ("MYSQL_PWD=@@", f"/{SECRET}"),
    "a slash after _pwd": ("mysql_pwd=@@", f"/{SECRET}"),
    "the shortest generated value": ("SECRET_KEY=@@", "ab!c#def" * 4),
    "camel case": ("clientSecret: @@", SECRET),
    "WireGuard": ("PrivateKey = @@", "kWord/Like+Value7x="),
    "signs inside a line": ("password: @@\nuser: shop", "Rw4;7,n<Y>t|9&a=K$(s&&B)3"),
    "a generated key that opens like a call": ("secret_key = @@", "ab(c!d#" + SECRET * 3),
    "a name's ending inside it": ("sed s/A_KEY=$OLD/A_KEY=@@ a", "MYSECRET*2031"),
    "after the same name": ("Set the TOKEN TOKEN=@@", SECRET),
    "after a placeholder": ("sed s/password=your_password/password=@@ a", SECRET),
}


@table("form, value", UNLIKE_CODE)
@spelled
def test_a_value_that_is_no_name_is_masked_where_code_could_stand(form, value, spell):
    assert masked(spell(form.replace("@@", value))) == [spell(form.replace("@@", MASK))]


@pytest.mark.parametrize("form", ["adminPassword: @@", "cache:6380,password=@@,ssl=True"])
@pytest.mark.parametrize("length", [14, 16, 20, 32])
def test_nearly_all_generated_passwords_are_masked_where_a_name_could_stand(form, length):
    chance = random.Random(0)
    letters = string.ascii_letters + string.digits
    values = ["".join(chance.choices(letters, k=length)) for _ in range(500)]
    texts = masked(*(form.replace("@@", value) for value in values if not value.isalpha()))
    assert texts.count(form.replace("@@", MASK)) >= 0.97 * len(texts)


CODE = [
    "connect(user=name, password=password2)",
    "connect(\n    password=password2,\n)",
    "connect(\n    password=form.password1\n)",
    "Client(api_key=load_key2(path))",
    "password=$DB_PASSWORD_2 api_key=<your-key-22> secret={secret_22} password=%PASSWORD_2%",
    "if password==password2:",
    "  publicKey: Uint8Array\n  privateKey: Secp256k1PrivateKey\n",
    "  secret: Promise<Uint8Array>\n  secret: Uint8Array;\n",
    "def sign(\n    private_key: ed448.Ed448PrivateKey\n    secret: Sha256Key):",
    "save({\n  password: hashedPassword2,\n  accessToken: oauth2Token })",
    "password = form.password1\npassword = user?.password1\nsecret = Sha256::LEN\n",
    "secret = base64.b64decode(text)\nlet secret = vec![0u8; 32];\nsecret = prefix22 + rest",
    "password = form->password1",
    "f(A_KEY=self.s3_key, B_KEY=this.s3_key, C_KEY=settings.s3_key, D_KEY=config.s3_key)",
    "SECRET_KEY=" + "ab!c#def" * 3 + "ab!c#de",
    "clientSecret: s3ClientSecret\nsigningKey: Ed25519PrivateKey\naccessToken: oAuth2Token",
    "connect(password=db2Password, api_key=s3_key_id_v2)",
    "API_KEY = vault.s3_key\nSIGNING_KEY = ed25519.PrivateKey",
    "API_KEY\t=\tvault.s3_key\npassword=\tdbname=shop2031 host=db",
    '["API_KEY", "S3_BUCKET"], ("password", "password2"), set("API_KEY", key2_name)',
    "API_KEY || fallback_22, API_KEY || 'your-key-22', cache_key || 'profile-v2'",
    "${DB_PASSWORD:-$S3_PASSWORD} ${API_KEY:-${S3_KEY_22}} ${API_KEY:-S3_KEY_NAME}",
    "--api-key APP__KEY_2 --password $DB_PASSWORD_2 --password <password2>",
    "--password --port=3306 --password-stdin registry2.example --no-password shop2031",
    "--password load2(x)abc",
    "--private-key ~/.ssh/id_ed25519 --private-key server2.pem --sort-key column_22",
    "  --password   base64-encoded text\nThe password base64-encoded.",
    "existingSecret: shop-s3-login",
    "password: ${DB_PASSWORD_2}\npassword: <%= ENV['DB_2'] %>\napi_key: <your-key-22>",
    "password: {{ vault_22 }}\npassword: ENC(abcd1234==)\npassword:\n  file_2031: a",
    ":param secret: 32-byte-long string",
    "private_key: ~/.ssh/id_ed25519\naccess_token: https://example.org/oauth2",
    "pwd: /home/dev/shop2",
    "password= dbname=shop2031 host=db",
    "?page_token=Rw47nYt9KsB3&cache_key=profile-v2&bypass=level2cache",
    "PWD=/home/dev/shop2\nOLDPWD=/srv/release-2031\npwd=~/shop2031",
    "--private-key=~/.ssh/id_ed25519",
    's3_secret_key = "env(S3_SECRET_KEY)"\nS3_KEY="env(S3_KEY)"\nname: KEY\nvalue: env(S3_KEY)',
    "password=abc1234 password=abcdefghij password=1234567890",
]


@pytest.mark.parametrize("code", CODE)
@spelled
def test_code_stays(code, spell):
    assert masked(spell(code)) == [spell(code)]


AFTER_NAMES = [
    "DEPLOY_KEY=@@",
    'SERVICE_ACCOUNT_KEY="@@"',
    "TLS_KEY: @@",
    "private_key: @@",
    '{"privateKey": "@@"}',
    "--private-key @@",
    "${TLS_KEY:-@@}",
    "db: {user: shop, private_key: @@}",
    "- name: TLS_KEY\n  value: @@",
]


@pytest.mark.parametrize("form", AFTER_NAMES)
@pytest.mark.parametrize(
    "path", ["~/.ssh/id_ed25519", "./certs/Server2.key", "../Key2024", "/Users/Kim/shop-4821.json"]
)
@spelled
def test_a_file_s_path_is_no_secret_after_any_name(form, path, spell):
    texts = [spell(form.replace("@@", path)), f"ssh -i {path} host"]
    assert masked(*texts) == texts


@pytest.mark.parametrize("form", ["Is it DEPLOY_KEY={}?", "**KEY={}**", "(private_key: {})"])
def test_a_path_can_end_a_sentence_or_markup(form):
    words = form.format("~/.ssh/id_ed25519")
    assert masked(words) == [words]


def test_a_path_can_have_spaces_and_accents():
    words = 'TLS_KEY="/Users/Zoë Lee/keys 2/shop.pem"'
    assert masked(words) == [words]


@pytest.mark.parametrize("form", AFTER_NAMES)
@pytest.mark.parametrize("value", ["/@@+q8", "/@@/q8", "/@@~d.E1", "/@@/d.E1+", ".@@.x", "./@@!x"])
def test_a_value_that_only_begins_like_a_path_is_masked(form, value):
    words = form.replace("@@", value.replace("@@", SECRET))
    assert masked(words) == [form.replace("@@", MASK)]


@pytest.mark.parametrize("name", ["AWS_SECRET_ACCESS_KEY", "db_password", "Authorization"])
@pytest.mark.parametrize("key", ["s3_bucket", SECRET])
@pytest.mark.parametrize("form", ['{"env":"%s","%s":"shop"}', "{'env': '%s', '%s' : 'shop'}"])
@spelled
def test_the_key_after_a_name_is_no_second_argument(name, key, form, spell):
    words = spell(form % (name, key))
    assert masked(words) == [words]


@spelled
def test_a_headers_second_argument_is_masked_before_a_key(spell):
    form = 'send("Authorization", "@@", {"s3_bucket": "shop"})'
    wanted = spell(form.replace("@@", "[REDACTED:authorization]"))
    assert masked(spell(form.replace("@@", SECRET))) == [wanted]


def test_an_unknown_form_is_masked_only_as_a_copy():
    form = "CREATE USER shop IDENTIFIED BY '{}'"
    assert masked(form.format(SECRET)) == [form.format(SECRET)]
    assert masked(form.format(SECRET), f"password: {SECRET}")[0] == form.format(MASK)


def test_the_warning_counts_each_setting_once(project):
    messages = [user(f"password={SECRET}\nDB_PASSWORD: {SECRET}\napi_key={WEAK}")]
    assert project.save(messages)[1] == "Warning: redacted: 3 named-secret\n"


@pytest.mark.parametrize(
    "form",
    [
        "password\t= @@\nuser\t= shop",
        "password:\t@@\t",
        "password=\t@@",
        "API_KEY\t\t=\t@@ run",
        "API_KEY:\t@@ run",
        "DB_PASSWORD =\t'@@'",
        '{"apiKey"\t:\t"@@"}',
        'apiKey:\tstr\t= "@@"',
        "Authorization:\tApiKey @@",
        "Authorization:\tBasic @@",
    ],
)
@spelled
def test_a_tab_beside_the_sign_is_a_space(form, spell):
    mask = "[REDACTED:authorization]" if form.startswith("Authorization") else MASK
    assert masked(spell(form.replace("@@", SECRET))) == [spell(form.replace("@@", mask))]


@pytest.mark.parametrize(
    "form", ["API_KEY=@@", "db_password=@@", "A=password: @@", "A=KEY='@@", "KEY=\0B_KEY=@@"]
)
@spelled
def test_a_nul_ends_a_value(form, spell):
    environment = f"{form}\0URL=db://host:5432\0MAIL=me@example.org\0"
    texts = masked(spell(environment.replace("@@", SECRET)), f"It is {SECRET}.")
    assert texts == [spell(environment.replace("@@", MASK)), f"It is {MASK}."]
