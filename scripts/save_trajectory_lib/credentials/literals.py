"""Tell a value that could be a secret from code, a variable, a placeholder or a path."""

from __future__ import annotations

import re

VARIABLE = r"""
      \$[A-Za-z_]\w* (/|$)           # $KEY or $HOME/key
    | \$\( ( .*\s | [\w./-]+\)$ )    # $(cat key) or $(get_key)
    | %\w+%$                         # %KEY%
    | env\(\w+\)?$                   # env(KEY), whose bracket a bare value leaves out
    | .* [$\#{]\{ \ ?\w[^{}]* \}     # anywhere ${KEY}, #{key} or {{ key }}
"""
PLACEHOLDER = r"""
      <.*>$ | \[.*\]$ | \{[^"]*\}$   # <key>, [key] or {key}
    | (?i:your)[ _-]                 # your-key
"""
# Where a string ends in a name, its closing quote looks like the opening one of a value.
CODE_AFTER_STRING = r"""
      [,;)\]}+.:]* (\s|\\n)                    # grep "KEY=" file
    | [$|] [A-Za-z_]\w* (\s|\\n)               # echo "KEY="$KEY2 > file or grep "KEY="|cut -f2
    | [,)+] [\w.,:;()\[\]\ +]* [(,+)\];]\ ?$   # print("KEY="+key+"!")
    | \)+ ( \.[A-Za-z_] | \[-?\d )             # input("KEY: ").strip() or split("KEY=")[1]
    | [,;)\]}+.:|>&%] .* \\n                   # any of these in JSON, up to a later line's quote
"""
CLOSING_SIGNS = "?!:.)]}*»"  # of the sentence or the markup around a value
FILE_PATH = rf"""(?:
      ~/ | \.\.?/             # ~/.ssh/id_ed25519 or ./server2.key
    | / (?=.*/) (?=.*\.)      # /etc/ssl/server2.key, but Base64 has no dot
) [\w\ ./-]* [{re.escape(CLOSING_SIGNS)}]{{0,3}} $"""
NOT_SECRET = f"(?x) {VARIABLE} | {PLACEHOLDER} | {CODE_AFTER_STRING} | {FILE_PATH}"
# Without quotes, these are code too: an operator, a bracket, a variable, a call or a setting.
BARE_CODE = r"[:=\[\]{}(]|\$[A-Za-z_]|[\w.:]+[(\[]|(process|self|this|settings|config)\."
ESCAPED_CODE = r"&[lg]t;|[A-Za-z:]+&lt;.*&gt;$"  # <your-key> or Option<Sha256>, with entities
CODE_AT_LINE_END = r"""(?x)
      .* , | .* (?<!&amp);           # password2, or password2;
    | [\w.:]+ ( <.*> | \):? )        # Option<Sha256> or Uint8Array):
"""
CAMEL_CASE = r"[A-Za-z]{2}[A-Z][a-z]+$"  # privateKey, but not the \nPassword of a JSON text
ATTRIBUTE_SIGN = r"\??\.|::|->"  # form.password1, form?.password1, Sha256::LEN or form->password1
URL = "https?://"
FOLDER = r"([~.]*|[A-Za-z]:)[/\\]"  # /home, ~/app or C:\Users
RUN = r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+"  # rsaPKCS8Key has rsa, PKCS, 8 and Key
RANDOM_LETTERS = r"[b-df-hj-np-tv-xz]{6}|\d[a-z]+\d"  # six consonants, or letters between digits
SHORTEST_SECRET = 8


def is_secret_without_quotes(value: str) -> bool:
    if re.match(BARE_CODE, value) or re.match(ESCAPED_CODE, value):
        return False
    return could_be_secret(value)


def is_secret_at_line_end(name: str, value: str) -> bool:
    """Judge a value that ends its line. In code it is a type or a variable, or has more syntax."""
    if re.search(CAMEL_CASE, name) and is_name(value):
        return False
    if re.fullmatch(CODE_AT_LINE_END, value) or is_code(name, value, ""):
        return False
    return is_secret_without_quotes(value)


def is_code(name: str, value: str, next_sign: str) -> bool:
    """Judge the bare value of a name that code has too. It may be an attribute or an argument."""
    parts = re.split(ATTRIBUTE_SIGN, value)
    if all(map(is_name, parts)):
        return len(parts) > 1 or next_sign in (",", ")")
    return bool(re.match(URL, value)) or is_folder(name, value)


def reads_like_name(value: str) -> bool:
    """Tell whether a value is lower-case words, such as web3-shop, /api/v2 or shop:draft:v1."""
    is_login = value.count(":") == 1  # admin:hunter22
    if is_login or not value.islower() or re.search(RANDOM_LETTERS, value):
        return False
    return is_name(re.sub("[./:]", "_", value))


def is_name(word: str) -> bool:
    """A name, such as oAuth2Token or shop-s3-login, has digits in two places at most."""
    if not re.fullmatch(r"[A-Za-z_][\w-]*", word) or len(re.findall(r"\d+", word)) > 2:
        return False
    return not any(map(is_random, re.split("[_-]", word)))


def is_random(word: str) -> bool:
    """A name is made of words, but a generated password falls into many short runs."""
    runs = re.findall(RUN, word)
    return len(runs) > 4 and len(word) / len(runs) < 3


def is_folder(name: str, value: str) -> bool:
    """The shell's PWD and OLDPWD end like MYSQL_PWD and a connection string's Pwd."""
    return bool(re.search("(?i)(?<!_)pwd$", name) and re.match(FOLDER, value))


def could_be_secret(value: str) -> bool:
    return meets_minimum(value) and not re.match(NOT_SECRET, value)


def meets_minimum(value: str) -> bool:
    if len(value) < SHORTEST_SECRET:
        return False
    return bool(re.search(r"\d", value) and re.search("[A-Za-z]", value))
