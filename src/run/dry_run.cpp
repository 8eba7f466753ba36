#include "run/dry_run.hpp"

#include "run/checks.hpp"
#include "run/recorder.hpp"
#include "run/summary.hpp"
#include "solve/steady.hpp"

namespace ltn::run {

/// A problem this small is set up in full by a dry run, so that its rows are checked too.
constexpr double dry_run_nonzeros = 5e6;

void dry_run(CheckedProblem& checked) {
  check_formulas(checked.comm, checked.problem, checked.unrefined, checked.size.scales);
  if (checked.size.nonzeros > dry_run_nonzeros) {
    check_horizon(checked.problem, checked.unrefined.domain, checked.size.scales,
                  checked.problem.varying_horizon ? 0 : checked.size.scales.delta);
    checked.console.notice(
        "The problem is too large for a dry run to build its rows, so a horizon "
        "that holds too few points would show only in the run.");
  } else {
    const DiscreteProblem discrete(checked);
    Recorder(checked, discrete).starting_point();
    if (checked.problem.steady) solve::require_anchors(*discrete.system);
    print_scheme(checked.console, *discrete.system, discrete.schedule);
  }
  print_estimate(checked.console, checked.size);
  checked.console.line("The input is sound. Nothing was solved or written.");
}

}  // namespace ltn::run
