"""The script that runs a user's pipe, and tells a command that failed from one whose reader had all that it wanted.

The exit code cannot tell: FFmpeg and Python ignore SIGPIPE, and exit with 1 as for any error. So a `cat` follows each
command. If SIGPIPE ended that, the next command had stopped reading, and nothing that it needed is missing.
"""

import re

_VERDICT = """
codes=("${{PIPESTATUS[@]}}")
for ((i = 0; i < ${{#codes[@]}}; i++)); do
  (({relayed} && i % 2 == 0 && codes[i + 1] == 141 || codes[i] == 0 || codes[i] == 141)) || exit "${{codes[i]}}"
done
"""
_RELAY = " command -p cat |"
_TOKEN = re.compile(r"""(?s)\\.|'[^']*'|"(?:\\.|[^"\\])*"|\$\{[^{}'"]*\}|\|\||>\||\|&?|\$['{]|<<|\[\[|[\w./=-]+|.""")
_TOO_INVOLVED = {"case", "[[", "<<", "`", "#", "$'", "${", "'", '"'}  # after these, a bar may be no pipe


def _with_relays(command: str) -> str | None:
    """None if it would take a shell to find the pipes. Those in parentheses are part of one command."""
    parts, depth = [], 0
    for token in _TOKEN.findall(command):
        if token in _TOO_INVOLVED or (token[0] == '"' and re.search(r"`|\$\(|\$\{[^}]*$", token)):
            return None
        depth += (token == "(") - (token == ")")
        parts.append(token + _RELAY if token in ("|", "|&") and not depth else token)
    return "".join(parts)


def script(command: str) -> str:
    """For Bash. Without relays, only a command that SIGPIPE itself ended is forgiven."""
    relayed = _with_relays(command)
    return (relayed or command) + _VERDICT.format(relayed=int(relayed is not None))
