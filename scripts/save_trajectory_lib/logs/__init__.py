"""From Claude Code's or Codex's log to an envelope.

    lines -> records -> an agent's decoder -> entries -> shared steps -> envelope

An entry is a plain message with text content, and a few keys that place it: the `model`, the
`session_id` and the id of its `reply` if the log gives them, and for a user message its `kind`:

    prompt   typed by the user, to start a turn
    notice   any other start of a turn
    aside    anything within a turn, such as a command's expansion or a prompt sent mid-turn
"""
