"""What You, Yu and Kamensky report. Only their two tables give errors as numbers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """A coupled test; its name is that of its file in options/paper."""

    name: str
    title: str
    best: float  # the paper's optimal βh
    others: tuple[float, ...]  # the other values of βh to run
    finding: str  # what the paper says of those

    @property
    def shape(self) -> str:
        return self.name.split("_")[0]


# The paper's text names only some of the values that it plots; 0.7, 10 and 100 for strips A and B,
# and 1 for the disks, fill the gaps.
CASES = [
    Case("strip", "Strip", 0.3, (0, 0.7, 10, 100),
         "β = 0 is unstable from h = 1/20 on, and βh = 100 converges slowly"),
    Case("strip_a", "Strip A, local k = 2", 0.4, (0, 0.7, 10, 100),
         "β = 0 diverges, and a large β converges slowly"),
    Case("strip_b", "Strip B, local k = 2", 0.4, (0, 0.7, 10, 100),
         "β = 0 diverges, and a large β converges slowly"),
    Case("disk", "Disk", 0, (0.2, 1, 20), "βh = 0.2 does nearly as well, and βh = 20 is unstable"),
    Case("disk_a", "Disk A, local k = 10", 0, (0.2, 1, 20), "a large β diverges"),
    Case("disk_b", "Disk B, local k = 10", 0, (0.2, 1, 20),
         "βh = 0.2 has the smallest error, and a large β diverges"),
    Case("cross", "Cross", 0.2, (0, 1, 5), "β = 0 is unstable, and a larger β converges slowly"),
    Case("cross_a", "Cross, local k = 0.1", 0.2, (0, 1, 10),
         "the other values converge slowly or diverge"),
]

# The columns of both tables.
NORMS = [("nonlocal", "l2"), ("nonlocal", "max"), ("local", "l2"), ("local", "max")]

# Table 1, u = x² with linear elements: for each βh, the rows from h = 1/10 to 1/80.
LINEAR_ELEMENTS = {
    0.3: [(6.86e-3, 1.98e-2, 6.18e-3, 1.98e-2), (3.17e-3, 9.72e-3, 3.00e-3, 9.72e-3),
          (1.50e-3, 4.75e-3, 1.46e-3, 4.75e-3), (7.28e-4, 2.34e-3, 7.19e-4, 2.34e-3)],
    0.7: [(6.74e-3, 2.00e-2, 6.22e-3, 2.00e-2), (3.10e-3, 9.65e-3, 3.00e-3, 9.65e-3),
          (1.48e-3, 4.72e-3, 1.45e-3, 4.72e-3), (7.28e-4, 2.34e-3, 7.19e-4, 2.34e-3)],
}

# Table 2, u = x² with quadratic elements: the rows for a cloud of h = 1/20 and 1/40.
QUADRATIC_ELEMENTS = [(6.17e-15, 2.26e-14, 1.25e-14, 2.31e-14),
                      (1.88e-14, 6.44e-14, 5.42e-14, 9.59e-14)]
