"""Changing an auction's own rules by paths, and keeping them right when bidders or items are removed.

``auction.rules.NAME.KEY`` sets one key of the rule of that name, and starts a new rule if there is none.
``auction.rules.NAME`` takes a whole rule, or null to drop it, and ``auction.rules`` a whole list, or null for none.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from pspe.errors import InputError, suggestion, within
from pspe.formats.tables.rule_tables import read_each, read_measure
from pspe.game import Game
from pspe.game.game import rule_scope
from pspe.game.rules import INCUMBENT, RULE, Rule, as_rules, rule_in_words, rule_names
from pspe.validation import shown

KEYS = [entry.name for entry in fields(Rule)]
_PATH = re.compile(
    rf"auction\.rules(?:\.(?P<rule>.+?)(?:\.(?P<key>{'|'.join(KEYS)})(?:\.(?P<attribute>.+))?)?)?"
)


def is_rule_path(path: str) -> bool:
    """Whether the path leads into the auction's own rules."""
    return _PATH.fullmatch(path) is not None


def new_rules(rules: Sequence[Rule], paths: Iterable[str]) -> tuple[str, ...]:
    """The names in these paths that belong to none of the rules."""
    known = {None, "*", *rule_names(rules), *map(str, range(len(rules)))}
    names = (found["rule"] for found in map(_PATH.fullmatch, paths) if found)
    return tuple(dict.fromkeys(name for name in names if name not in known))


def changed_rules(rules: Sequence[Rule], changes: Mapping[str, Any]) -> tuple[Rule, ...]:
    """The rules after these changes, which are made in order. A rule is checked only once all its keys are set."""
    drafts = _drafts(rules)
    for path, value in changes.items():
        found = _PATH.fullmatch(path)
        assert found is not None
        rule, key, attribute = found.group("rule", "key", "attribute")
        with within(path):
            if rule is None:
                drafts = _drafts(as_rules(() if value is None else value))
                continue
            if rule.isdigit() and rule not in drafts and int(rule) < len(drafts):
                rule = list(drafts)[int(rule)]
            for name in list(drafts) if rule == "*" else [rule]:
                _edit(drafts, name, key, attribute, value)
    built = []
    for name, draft in drafts.items():
        with within(f"auction.rules.{name}"):
            built.append(RULE.read({key: value for key, value in draft.items() if value is not None}))
    return tuple(built)


def _drafts(rules: Sequence[Rule]) -> dict[str, dict[str, Any]]:
    """Each rule as its object in a game file, by the name that results use."""
    return {name: RULE.write(rule) for name, rule in zip(rule_names(rules), rules, strict=True)}


def _edit(
    drafts: dict[str, dict[str, Any]], name: str, key: str | None, attribute: str | None, value: Any
) -> None:
    if key is not None:
        draft = drafts.setdefault(name, {"name": name})
        if key in ("firms", "workers") and isinstance(value, str) and (attribute or value != INCUMBENT):
            value = [part.strip() for part in value.split(",")]
        if key in ("measure", "each") and isinstance(value, str):
            # These take the same words as in a table of rules, such as spend and carrier.
            value = read_measure(value) if key == "measure" else read_each(value)
        if attribute is not None:
            value = {**(draft[key] if isinstance(draft.get(key), Mapping) else {}), attribute: value}
        draft[key] = value
    elif isinstance(value, Rule | Mapping):
        drafts[name] = {**(RULE.write(value) if isinstance(value, Rule) else value), "name": name}
    elif value is not None:
        raise InputError(
            f"takes a whole rule or null, not {shown(value)}; or go on to one of {', '.join(KEYS)}"
        )
    elif drafts.pop(name, None) is None:
        raise InputError(f"there is no rule {name!r} to drop{suggestion(name, drafts)}")


def rules_without(
    game: Game, rules: Sequence[Rule], firms: Collection[str], workers: Collection[str]
) -> Iterator[Rule]:
    """The rules for the game without these firms and workers.

    A rule that picks some of them now names the others. One that picks nothing any more is dropped if it then holds
    by itself, and is an error if it still asks for a minimum.
    """
    for name, rule in zip(rule_names(rules), rules, strict=True):
        with within(f"auction.rules.{name}"):
            copies, items, _ = rule_scope(game, rule)
            bidders = dict.fromkeys(game.firms[game.copies[c][1]].name for c in copies)
            left: dict[str, Any] = {
                "workers": [own for j in items if (own := game.workers[j].name) not in workers]
            }
            if rule.firms == INCUMBENT:
                bidders = dict.fromkeys(
                    game.workers[game.index[own]].incumbent or "" for own in left["workers"]
                )
            left["firms"] = [
                own for own in bidders if own not in firms and own in {f.name for f in game.firms}
            ]
            if all(left.values()):
                picks = {
                    side: names
                    for side, names in left.items()
                    if getattr(rule, side) not in (None, INCUMBENT)
                }
                yield replace(rule, name=name, **picks)
            elif left["workers"] and (rule.min or rule.min_share) and _needs_a_bidder(rule):
                raise InputError(
                    f"{rule_in_words(name)} has a minimum for bidders who are all gone; drop it with null"
                )


def _needs_a_bidder(rule: Rule) -> bool:
    """Whether a minimum still binds when the rule has no bidder. One for each bidder, or each incumbent, does not."""
    return rule.each is None or (rule.each == "worker" and rule.firms != INCUMBENT)
