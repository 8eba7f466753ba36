#include "run/dry_run.hpp"

#include "run/recorder.hpp"
#include "run/start.hpp"
#include "run/summary.hpp"
#include "setup/checks.hpp"

namespace ltn::run {

/// A problem this small is set up in full by a dry run, so that its rows are checked too.
constexpr double dry_run_nonzeros = 5e6;

void dry_run(setup::CheckedProblem& checked) {
  setup::check_formulas(checked.comm, checked.problem, checked.unrefined, checked.size.scales);
  if (checked.size.nonzeros > dry_run_nonzeros) {
    setup::check_horizon(checked.problem, checked.unrefined.domain, *checked.scheme,
                         checked.size.scales,
                         checked.problem.varying_horizon ? 0 : checked.size.scales.delta);
    checked.console.notice(
        "The problem is too large for a dry run to build its rows, so a horizon "
        "that holds too few points would show only in the run.");
  } else {
    const DiscreteProblem discrete(checked);
    const io::Report figures;
    starting_state(checked, discrete, Recorder(checked, discrete, figures).ordering());
    print_scheme(checked.console, discrete);
  }
  print_estimate(checked.console, checked.size);
  checked.console.line("The input is sound. Nothing was solved or written.");
}

}  // namespace ltn::run
