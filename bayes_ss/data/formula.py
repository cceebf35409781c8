"""The terms of a formula such as "log(length) + alloy * heat + (1|batch)".

Between terms, the operators are those of Wilkinson and Rogers (1973), from the loosest to the tightest:

    a + b, a - b    add or remove terms
    a * b, a / b    a + b + a:b, and a + a:b
    a:b             the interaction
    (a + b + c)**2  every interaction of up to two of them

Inside a function, the text is arithmetic as in Python. A formula is read whole or refused, and never runs as code.
"""

from __future__ import annotations

import ast
from collections.abc import Hashable, Iterable
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

from ..errors import InputError
from ..numerics.arithmetic import NAME, NUMBER, Arithmetic, called, quoted, tokens_of, unexpected, written

TRANSFORMS = {"I": 1, "C": 1, "center": 1, "scale": 1, "poly": 2}  # with the number of arguments of each
LONGEST, LARGEST_DEGREE = 300, 8
MOST_COEFFICIENTS = 256
EXAMPLE = "such as 'log(length) + (1|batch)'"

Term = tuple[str, ...]  # a product of factors, each of which is a column or a function of columns, as text
INTERCEPT: Term = ()


class Formula(NamedTuple):
    """What a formula's text was read to mean. `variables` are the columns that it names, apart from the batch.

    `repeated` are the factors that it multiplies by themselves, which is harmless only for a category.
    """

    text: str
    terms: tuple[Term, ...]
    variables: tuple[str, ...]
    batch: str | None
    repeated: tuple[str, ...] = ()
    # Only a saved fit changes these, to keep the meaning that it had.
    has_brackets: bool = True  # in the names of its coefficients
    is_misread: bool = False  # if so, center, scale and poly count rows
    has_intercept: bool = True  # without one, the first column was taken for it

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> Formula:
        """Return the formula whose fields were stored as JSON."""
        tuples: dict[str, Any] = {name: tuple(fields[name]) for name in ("variables", "repeated")}
        tuples["terms"] = tuple(map(tuple, fields["terms"]))
        return cls(**fields | tuples)


class SavedText(str):
    """The text of a saved fit's formula, with the meaning that it had then. Every check of that fit keeps to it."""

    formula: Formula


def arithmetic_of(factor: str) -> Arithmetic:
    """Return a factor's checked arithmetic. Every name in it is a column, even `pi`."""
    return Arithmetic(factor, TRANSFORMS, constants=())


def unusable(role: str, text: str, error: InputError) -> InputError:
    """Return the error with the formula named before its cause."""
    return InputError(f"The {role} formula {text!r} cannot be used. {error.message.finding}", *error.message.remedies)


def _check_degrees(factor: Arithmetic) -> None:
    for node in ast.walk(factor.tree):
        if isinstance(node, ast.Call) and called(node) == "poly":
            degree = written(node.args[1]).removeprefix("+")
            if not degree.isdecimal() or not 1 <= int(degree) <= LARGEST_DEGREE:
                raise InputError(f"poly has the degree {degree}.", f"Give a whole number from 1 to {LARGEST_DEGREE}")


def _no_intercept() -> InputError:
    return InputError("The family's first parameter is the intercept, which cannot be left out.", "Drop the 0 or - 1")


def _stray_number(number: str) -> InputError:
    return InputError(
        f"The number {number} is not a term.", "Put arithmetic inside I(), as in I(1 / heat) or I(heat + 273.15)"
    )


def _stray_batch() -> InputError:
    return InputError(
        "The only random effect that it may have is one term (1|column).", "Add that with +, as in heat + (1|batch)"
    )


class FormulaReader:
    """This reads a formula by recursive descent, with a method for each level of precedence."""

    def __init__(self, role: str, text: str) -> None:
        self.text, self.tokens = text, tokens_of(text)
        if "~" in self.tokens:
            if text.partition("~")[0].strip() not in ("", role):
                raise InputError("It needs only the terms to the right of ~.", "Drop the rest")
            self.tokens = tokens_of(text.partition("~")[2])
        if self.tokens[1:2] == ["|"] and len(self.tokens) == 3:
            self.tokens = ["(", *self.tokens, ")"]
        self.variables: list[str] = []
        self.repeated: list[str] = []
        self.batch: str | None = None

    def read(self) -> Formula:
        terms = self._sum([INTERCEPT], is_outermost=True)
        self._check_end()
        return Formula(
            self.text,
            tuple(term for term in terms if term != INTERCEPT),
            tuple(dict.fromkeys(self.variables)),
            self.batch,
            tuple(dict.fromkeys(self.repeated)),
            has_intercept=INTERCEPT in terms,
        )

    def _take(self, *symbols: str) -> str | None:
        """Remove and return the next token, if it is one of these."""
        return self.tokens.pop(0) if self.tokens and self.tokens[0] in symbols else None

    def _check_end(self) -> None:
        """Refuse whatever follows a whole formula."""
        if not self.tokens:
            return
        token = self.tokens[0]
        if token == "|":
            raise _stray_batch()
        if token == ")":
            raise InputError("It closes a bracket that it did not open.", "Drop that")
        if token in (",", ";", "(") or NAME.fullmatch(token) or NUMBER.fullmatch(token):
            rest = " ".join(self.tokens).lstrip(",; ").replace("( ", "(").replace(" )", ")").replace(" | ", "|")
            raise InputError(
                f"No + stands before {rest!r}." if rest else f"It ends with a stray {token!r}.",
                "Join terms with +, as in heat + (1|batch), and put a name with spaces in backticks",
            )
        raise unexpected(token)

    def _sum(self, terms: list[Term], is_outermost: bool = False) -> list[Term]:
        sign: str | None = "+"
        while sign:
            if is_outermost and self.tokens[:1] == ["("] and self.tokens[2:3] == ["|"]:
                self._read_batch(sign)
            elif sign == "+":
                terms = self._added(terms, self._product())
            else:
                terms = self._removed(terms, self._product())
            sign = self._take("+", "-")
        return terms

    def _read_batch(self, sign: str) -> None:
        _, effect, _, name, closing = (self.tokens + [""] * 2)[:5]
        del self.tokens[:5]
        is_constant = NUMBER.fullmatch(effect) and float(effect) == 1
        is_whole = NAME.fullmatch(name) and closing == ")"
        if not (is_constant and is_whole) or sign == "-" or self.batch or self._take("*", "/", ":", "**"):
            raise _stray_batch()
        self.batch = name.strip("`")

    def _product(self) -> list[Term]:
        terms = self._interaction()
        while symbol := self._take("*", "/"):
            right = self._interaction()
            terms = self._crossed(terms, right) if symbol == "*" else self._nested(terms, right)
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._power()
        while self._take(":"):
            terms = self._products(terms, self._power())
        return terms

    def _power(self) -> list[Term]:
        terms = self._signed()
        if not self._take("**"):
            return terms
        order = self.tokens.pop(0) if self.tokens else ""
        if not order.isdecimal() or int(order) < 1 or INTERCEPT in terms or self.tokens[:1] == ["**"]:
            raise InputError(
                "Between terms, ** takes one whole number, the highest order of interaction.",
                "Put a power inside I(), as in I(heat**0.5)",
            )
        if len(terms) == 1 and int(order) > 1:
            self.repeated += terms[0]
        sizes = range(1, min(int(order), len(terms)) + 1)
        self._check_count(sum(comb(len(terms), size) for size in sizes))
        return self._distinct(sum(chosen, ()) for size in sizes for chosen in combinations(terms, size))

    def _signed(self) -> list[Term]:
        if self._take("-"):
            return self._negated(self._signed())
        return self._signed() if self._take("+") else self._atom()

    def _atom(self) -> list[Term]:
        if not self.tokens:
            raise InputError("It ends where a term should follow.", f"Write a whole formula, {EXAMPLE}")
        if self._take("("):
            terms = self._sum([])
            if not self._take(")"):
                self._check_end()
                raise InputError("It leaves a bracket open.", "Close that")
            return terms
        if self.tokens[0] == "{":
            return self._factor(self._bracketed())
        token = self.tokens.pop(0)
        if NUMBER.fullmatch(token):
            return self._number(token)
        if not NAME.fullmatch(token):
            raise unexpected(token)
        is_call = self.tokens[:1] == ["("] and self.tokens[2:3] != ["|"]
        return self._factor([token, *self._bracketed()] if is_call else [token])

    def _bracketed(self) -> list[str]:
        """Remove and return the tokens up to the bracket that closes the first. {x} is short for I(x)."""
        inside, awaited = list[str](), list[str]()
        while self.tokens:
            token = self.tokens.pop(0)
            if token in ("(", "{"):
                awaited.append(")" if token == "(" else "}")
            elif token in (")", "}") and token != awaited.pop():
                break
            inside += {"{": ["I", "("], "}": [")"]}.get(token, [token])
            if not awaited:
                return inside
        raise InputError("It leaves a bracket open.", "Close that")

    def _factor(self, tokens: list[str]) -> list[Term]:
        factor = arithmetic_of(" ".join(tokens))
        _check_degrees(factor)
        if not factor.names:
            raise InputError(f"{written(factor.tree)} uses no column.", "Drop it, or put it inside a term's I()")
        self.variables += factor.names
        return [(written(factor.tree),)]

    def _number(self, token: str) -> list[Term]:
        if float(token) == 1:
            return [INTERCEPT]
        raise _no_intercept() if float(token) == 0 else _stray_number(token)

    def _negated(self, terms: list[Term]) -> list[Term]:
        if terms == [INTERCEPT]:
            raise _no_intercept()
        raise InputError("A term has a minus sign, with nothing to remove it from.", "Drop the sign, or write I(-heat)")

    def _identity(self, term: Term) -> Hashable:
        """Return what two ways of writing one term have in common: a:b is b:a."""
        return frozenset(term)

    def _check_count(self, count: int) -> None:
        if count > MOST_COEFFICIENTS:
            raise InputError(
                f"It expands to over {MOST_COEFFICIENTS} terms.",
                "Join terms with +, and name only the interactions that you need, as in a + b + c + a:b",
            )

    def _distinct(self, terms: Iterable[Term]) -> list[Term]:
        """Return each term once, with each of its factors once."""
        distinct: dict[Hashable, Term] = {}
        for factors in terms:
            term = tuple(dict.fromkeys(factors))
            distinct.setdefault(self._identity(term), term)
            self._check_count(len(distinct))
        return list(distinct.values())

    def _added(self, terms: list[Term], more: list[Term]) -> list[Term]:
        return self._distinct(terms + more)

    def _removed(self, terms: list[Term], unwanted: list[Term]) -> list[Term]:
        if INTERCEPT in unwanted:
            raise _no_intercept()
        if absent := self._without(unwanted, terms):
            raise InputError(
                f"Between terms, - removes one, and {':'.join(absent[0])} is not among those before it.",
                "Put a difference inside I(), as in I(hot - cold)",
            )
        return self._without(terms, unwanted)

    def _without(self, terms: list[Term], unwanted: list[Term]) -> list[Term]:
        identities = set(map(self._identity, unwanted))
        return [term for term in terms if self._identity(term) not in identities]

    def _products(self, left: list[Term], right: list[Term]) -> list[Term]:
        if INTERCEPT in left or INTERCEPT in right:
            raise _stray_number("1")
        if not left or not right:
            raise InputError("A bracket in a product has no term left in it.", "Drop that bracket")
        on_the_right = {factor for term in right for factor in term}
        self.repeated += dict.fromkeys(factor for term in left for factor in term if factor in on_the_right)
        return self._distinct(first + second for first in left for second in right)

    def _crossed(self, left: list[Term], right: list[Term]) -> list[Term]:
        return self._distinct(left + right + self._products(left, right))

    def _nested(self, left: list[Term], right: list[Term]) -> list[Term]:
        return self._distinct(left + self._products([sum(left, ())], right))


def parse(role: str, text: Any) -> Formula:
    """Return what the whole of a formula's text means, or raise InputError."""
    if isinstance(text, SavedText):
        return text.formula._replace(text=text)
    if not isinstance(text, str) or not text.strip() or len(text) > LONGEST:
        raise InputError(f"The {role} formula is {text!r:.80}; give a short text, {EXAMPLE}.")
    try:
        return FormulaReader(role, text).read()
    except InputError as error:
        raise unusable(role, text, error) from None
    except RecursionError:
        raise unusable(role, text, InputError("Its brackets are nested too deeply.", "Drop some")) from None


def text_meaning(role: str, formula: Formula) -> str:
    """Return the formula's text, marked with its meaning if today's reading of it would differ."""
    try:
        if parse(role, formula.text) == formula:
            return formula.text
    except InputError:
        pass  # it would be refused today
    text = SavedText(formula.text)
    text.formula = formula
    return text


def extended(role: str, formula: Formula | None, column: str, *, as_batch: bool) -> str | None:
    """Return the text of a formula with one more column, as a term or as the batch, or None if there can be none."""
    parts = [f"(1|{quoted(column)})" if as_batch else quoted(column)]
    if formula:
        is_bare_batch = formula.batch and "(" not in tokens_of(formula.text)  # as in 1|lot
        parts.insert(0, f"(1|{quoted(str(formula.batch))})" if is_bare_batch else formula.text)
    try:
        return parse(role, " + ".join(parts)).text
    except InputError:
        return None
