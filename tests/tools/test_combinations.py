"""A slice of tools/dev/combinations.py, and that it notices what it looks for."""

import subprocess

import pytest


def combinations(ltn, *words):
    return subprocess.run([ltn.root / "tools/dev/combinations.py", "--jobs", "1", *map(str, words)],
                          capture_output=True, text=True)


@pytest.mark.parametrize("first", [
    0, *(pytest.param(k, marks=pytest.mark.long) for k in (6, 12))])
def test_random_combinations_of_features(ltn, first):
    done = combinations(ltn, "--program", ltn.program, "--first", first, "--count", 6)
    assert done.returncode == 0 and not done.stdout.startswith("0 clean"), done.stdout + done.stderr


@pytest.mark.parametrize("seed", [25, 151], ids=[
    "a sliver between faces that touch", "a jump in k(u) across a closed crack"])
def test_combinations_that_are_hard_to_solve_alike_on_any_ranks(ltn, seed):
    done = combinations(ltn, "--program", ltn.program, seed)
    assert done.returncode == 0 and "0 refused" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize("script, words", [
    ("exit 1", "status 1"), ("exec sleep 60", "it hangs"),
    ('exec "$LTN" "$@" -heater_joint "${OMPI_COMM_WORLD_SIZE:-1}00"', " or ")])
def test_a_faulty_program_fails(ltn, script, words):
    faulty = ltn.folder / "faulty"
    faulty.write_text(f"#!/bin/sh\nLTN='{ltn.program}'\n{script}\n")
    faulty.chmod(0o755)
    done = combinations(ltn, "--program", faulty, "--patience", 0.5 if "sleep" in script else 99, 3)
    assert done.returncode == 1 and words in done.stdout, done.stdout + done.stderr
