"""tests/ mirrors drm/, so that a module's tests can be found from its name."""

from pathlib import Path

TESTS = Path(__file__).parent
PACKAGE = TESTS.parent / "drm"
ACROSS_MODULES = {
    "test_docs.py",
    "test_docstrings.py",
    "test_layout.py",
    "test_public_names.py",
    "test_published_numbers.py",
    "test_spellings.py",
}


def names_its_subject(path):
    """a/b/test_c.py tests drm/a/b/c.py or drm/a/b/c/, and a/b/test_b.py tests drm/a/b/."""
    folder, name = PACKAGE / path.parent, path.stem.removeprefix("test_")
    subjects = [folder / f"{name}.py", folder / name / "__init__.py"]
    if name == path.parent.name:
        subjects.append(folder / "__init__.py")
    return any(subject.is_file() for subject in subjects)


def test_each_file_is_named_after_the_module_that_it_tests():
    files = [path.relative_to(TESTS) for path in TESTS.rglob("test_*.py")]
    strays = {path.as_posix() for path in files if not names_its_subject(path)}
    assert strays <= ACROSS_MODULES
