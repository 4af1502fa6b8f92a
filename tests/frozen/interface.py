"""The public names of the package, with their parameters, as plain data."""

import ast
import inspect
from importlib import import_module
from inspect import Parameter

MODULES = ["nextbit", *(f"nextbit.{part}" for part in ("coding", "integrations", "lab", "theory"))]
# The manual names these, though no __all__ lists them.
OTHER_NAMES = [
    "nextbit.errors:MismatchError",
    "nextbit.integrations.numcodecs:Nextbit",
    "nextbit.integrations.zarr:NextbitCodec",
]
PROTOCOLS = {"__call__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__"}
BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
GATHERING = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def resolve(name):
    """The object that "module:attribute.attribute" names."""
    module, _, path = name.partition(":")
    found = import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    return found


def public_names():
    listed = [f"{module}:{name}" for module in MODULES for name in import_module(module).__all__]
    return listed + OTHER_NAMES


def members(cls):
    """The public attributes that a class has from nextbit, and not from another library."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("nextbit")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if name in PROTOCOLS or not name.startswith("_"))


def signature_of(target):
    """None if it takes no parameters of its own, as data and exceptions do not."""
    if not callable(target):
        return None
    if hasattr(target, "__nb_signature__"):
        return _native_signature(target.__doc__.partition("\n")[0])
    try:
        return inspect.signature(target)
    except ValueError:
        return None


def _native_signature(line):
    (function,) = ast.parse(f"def {line}: ...").body
    for node in ast.walk(function):
        if isinstance(node, ast.arg):
            node.annotation = None
    return parse_signature(f"({ast.unparse(function.args)})")


def spell(signature):
    """As it would be written, without types. A default that is no literal is spelt `...`."""

    def plain(parameter):
        default = parameter.default
        is_literal = default is parameter.empty or _is_literal(default)
        return parameter.replace(annotation=parameter.empty, default=default if is_literal else ...)

    parameters = [plain(parameter) for parameter in signature.parameters.values()]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def _is_literal(value):
    try:
        return ast.literal_eval(repr(value)) == value
    except (SyntaxError, ValueError):
        return False


def parse_signature(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None"))


def describe(target):
    signature = signature_of(target)
    return None if signature is None else spell(signature)


def describe_members(cls):
    return {name: describe(getattr(cls, name, None)) for name in members(cls)}


def describe_names():
    """Each name's parameters; for a class also its public bases, and what it adds to them."""
    found = {name: resolve(name) for name in public_names()}
    classes = {name: cls for name, cls in found.items() if isinstance(cls, type)}
    described = {name: {"parameters": describe(target)} for name, target in found.items()}
    for name, cls in classes.items():
        bases = {other: base for other, base in classes.items() if base in cls.__mro__[1:]}
        inherited = [item for base in bases.values() for item in describe_members(base).items()]
        own = {
            key: text for key, text in describe_members(cls).items() if (key, text) not in inherited
        }
        standard = [base for base in cls.__mro__[1:-1] if base.__module__ in ("builtins", "io")]
        described[name] |= {
            "bases": [*bases, *(f"{base.__module__}:{base.__name__}" for base in standard)],
            "members": own,
        }
    return described


def broken_calls(before, now):
    """Why a call that suited the parameters `before` might fail, or mean something else, `now`."""
    if before is None:
        return []
    if now is None:
        return ["cannot be called"]
    old, new = (parse_signature(text).parameters for text in (before, now))
    in_order = [parameter for parameter in new.values() if parameter.kind in BY_POSITION]
    faults, matched = [], set()
    for place, parameter in enumerate(old.values()):
        if parameter.kind in GATHERING:
            heir = next((each for each in new.values() if each.kind == parameter.kind), None)
        elif parameter.kind in BY_POSITION:
            heir = in_order[place] if place < len(in_order) else None
        else:
            heir = new.get(parameter.name)
        if heir is None:
            faults.append(f"{parameter} is gone from its place")
            continue
        matched.add(heir.name)
        by_name = parameter.kind in (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
        if by_name and (heir.name != parameter.name or heir.kind == Parameter.POSITIONAL_ONLY):
            faults.append(f"{parameter} cannot be given by name")
        if parameter.default not in (parameter.empty, heir.default):
            faults.append(f"{parameter} is now {heir}")
    return faults + [
        f"{name} is new and has no default"
        for name, added in new.items()
        if name not in matched and added.default is added.empty and added.kind not in GATHERING
    ]
