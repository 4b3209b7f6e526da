"""Turns the `model` block of a study into an expression graph with exact derivatives."""
import ast
import math
import operator
import re
from collections.abc import Callable, Iterable
from typing import Any

FOLD: dict[str, Callable[..., float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "pow": math.pow,
    "exp": math.exp, "log": math.log, "sqrt": math.sqrt, "sin": math.sin, "cos": math.cos}
INFIX: dict[type[ast.AST], str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Lt: "<", ast.LtE: "<=",
    ast.Gt: ">", ast.GtE: ">=", ast.And: "&&", ast.Or: "||"}


class Graph:
    """Nodes are tuples (op, *operands), shared when equal, and numbered in evaluation order."""

    def __init__(self, model: dict[str, Any]) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self.numbers: dict[tuple[Any, ...], int] = {}
        self.gradients: dict[int, dict[int, int]] = {}
        self.states = list(model["states"])
        self.parameters = list(model.get("parameters", {}))
        self.inputs = list(model.get("inputs", {}))
        self.pending = dict(model.get("let", {}))
        self.zero, self.one = self.constant(0), self.constant(1)
        self.names = {"t": self.node("t"), "pi": self.constant(math.pi)}
        for kind, names in (("y", self.states), ("p", self.parameters), ("u", self.inputs)):
            self.names.update({name: self.node(kind, i) for i, name in enumerate(names)})
        self.rates = [self.parse(model["equations"][s]) for s in self.states]
        self.initial = [self.parse(model["states"][s]) for s in self.states]

    def node(self, *key: str | float) -> int:
        if key not in self.numbers:
            self.numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self.numbers[key]

    def constant(self, value: float) -> int:
        return self.node("c", float(value))

    def apply(self, op: str, *args: int) -> int:
        if op in FOLD and all(self.nodes[a][0] == "c" for a in args):
            return self.constant(FOLD[op](*(self.nodes[a][1] for a in args)))
        a, b = args[0], args[-1]
        if (op in "+-" and b == self.zero) or (op in "*/" and b == self.one):
            return a
        if (op == "+" and a == self.zero) or (op == "*" and a == self.one):
            return b
        if (op == "*" and self.zero in args) or (op == "/" and a == self.zero):
            return self.zero
        if op == "/" and self.nodes[b][0] == "c":
            return self.apply("*", a, self.constant(1 / self.nodes[b][1]))
        if op == "if" and args[1] == args[2]:
            return b
        return self.node(op, *(sorted(args) if op in "+*" else args))

    def parse(self, text: str | float) -> int:
        source = re.sub(r"\bif\s*\(", "if_(", str(text)).replace("^", "**")
        return self.visit(ast.parse(source.strip(), mode="eval").body)

    def visit(self, n: ast.expr) -> int:
        if isinstance(n, ast.Constant) and isinstance(n.value, int | float):
            return self.constant(n.value)
        if isinstance(n, (ast.Name, ast.Attribute)):
            name = ast.unparse(n)
            if name not in self.names:
                self.names[name] = self.parse(self.pending.pop(name))
            return self.names[name]
        if isinstance(n, ast.UnaryOp):
            return self.apply("-" if isinstance(n.op, ast.USub) else "+", self.zero, self.visit(n.operand))
        if isinstance(n, ast.Compare):
            return self.apply(INFIX[type(n.ops[0])], self.visit(n.left), self.visit(n.comparators[0]))
        if isinstance(n, ast.BoolOp):
            return self.apply(INFIX[type(n.op)], *map(self.visit, n.values))
        if isinstance(n, ast.BinOp):
            a, b = self.visit(n.left), self.visit(n.right)
            if not isinstance(n.op, ast.Pow):
                return self.apply(INFIX[type(n.op)], a, b)
            return self.apply("*", a, a) if b == self.constant(2) else self.apply("pow", a, b)
        if not isinstance(n, ast.Call):
            raise ValueError(f"The peers cannot compute {ast.unparse(n)}.")
        name, args = ast.unparse(n.func).rstrip("_"), [self.visit(a) for a in n.args]
        if name in ("min", "max"):
            return self.apply("if", self.apply("<=" if name == "min" else ">=", *args), *args)
        return self.apply(name, *args)

    def gradient(self, i: int) -> dict[int, int]:
        """{state index: node} for the derivatives of node i that are not zero."""
        if i not in self.gradients:
            self.gradients[i] = {k: v for k, v in self.differentiate(i).items() if v != self.zero}
        return self.gradients[i]

    def differentiate(self, i: int) -> dict[int, int]:
        op, *args = self.nodes[i]
        f = self.apply
        if op == "y":
            return {args[0]: self.one}
        if op in ("c", "p", "u", "t", "<", "<=", ">", ">=", "&&", "||"):
            return {}
        a, b = args[-2:] if len(args) > 1 else (args[0], self.zero)
        rules: dict[str, Callable[[int, int], int]] = {
            "+": lambda x, y: f("+", x, y),
            "-": lambda x, y: f("-", x, y),
            "*": lambda x, y: f("+", f("*", x, b), f("*", a, y)),
            "/": lambda x, y: f("*", f("-", x, f("*", i, y)), f("/", self.one, b)),
            "if": lambda x, y: f("if", args[0], x, y),
            "exp": lambda x, _: f("*", i, x),
            "log": lambda x, _: f("/", x, a),
            "sqrt": lambda x, _: f("/", x, f("+", i, i)),
            "sin": lambda x, _: f("*", f("cos", a), x),
            "cos": lambda x, _: f("-", self.zero, f("*", f("sin", a), x)),
            "pow": lambda x, y: f("+", f("*", x, f("*", b, f("pow", a, f("-", b, self.one)))),
                                  f("*", y, f("*", i, self.node("log", a)))),
        }
        da, db = self.gradient(a), self.gradient(b)
        return {k: rules[op](da.get(k, self.zero), db.get(k, self.zero)) for k in sorted({*da, *db})}

    def needed(self, roots: Iterable[int]) -> list[int]:
        """The nodes that the roots depend on, in evaluation order."""
        seen: set[int] = set()
        stack = list(roots)
        while stack:
            i = stack.pop()
            if i not in seen:
                seen.add(i)
                if self.nodes[i][0] not in ("c", "y", "p", "u", "t"):
                    stack.extend(self.nodes[i][1:])
        return sorted(seen)

    def c_body(self, targets: list[tuple[str, int]]) -> str:
        """C statements that assign each (lvalue, node) pair."""
        lines = []
        for i in self.needed(node for _, node in targets):
            op, *args = self.nodes[i]
            v = [f"v{a}" for a in args]
            if op in ("y", "p", "u"):
                value = f"{op}[{args[0]}]"
            elif op in ("c", "t"):
                value = repr(args[0]) if args else "t"
            elif op == "if":
                value = "{} ? {} : {}".format(*v)
            else:
                value = f"{op}({', '.join(v)})" if op.isalpha() else f" {op} ".join(v)
            lines.append(f"const double v{i} = {value};")
        return "\n".join(lines + [f"{target} = v{node};" for target, node in targets])
