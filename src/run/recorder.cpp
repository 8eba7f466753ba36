#include "run/recorder.hpp"

#include <fmt/core.h>

#include "coupling/initial.hpp"
#include "local/flux.hpp"

namespace ltn::run {

Recorder::Recorder(const CheckedProblem& checked, const DiscreteProblem& discrete)
    : checked_(checked),
      discrete_(discrete),
      output_(checked.problem.output),
      probes_(discrete.discretisation, checked.probes) {
  const petsc::Phases::Scope scope(&checked.phases, "output");
  if (!output_.prefix.empty() || !output_.checkpoint.empty() || checked.restart)
    ordering_.emplace(checked.comm, discrete.discretisation.nonlocal().side,
                      discrete.discretisation.local().side);
}

solve::History Recorder::starting_point() const {
  const petsc::Phases::Scope scope(&checked_.phases, "assembly");
  solve::History history;
  if (!checked_.restart) {
    history.times = {0};
    history.states.push_back(coupling::initial_state(*discrete_.system));
    return history;
  }
  const io::CheckpointHeader& header = *checked_.restart;
  const solve::Schedule& schedule = discrete_.schedule;
  if (header.time > schedule.final_time + 1e-6 * schedule.dt)
    throw InputError(
        fmt::format("The checkpoint {} is at t = {:g}, past -final_time {:g}. Raise -final_time.",
                    checked_.problem.restart, header.time, schedule.final_time));
  return {header.steps, header.times,
          io::read_checkpoint_states(checked_.problem.restart, *ordering_, header),
          header.next_step};
}

bool Recorder::fields_due(std::int64_t step) const {
  return step == 0 || (output_.every && step % *output_.every == 0);
}

void Recorder::open(const solve::History& history) {
  if (output_.prefix.empty()) return;
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  std::optional<std::int64_t> kept_step;
  std::optional<double> kept_time;
  if (checked_.restart) {
    // A run that was stopped saved its last state out of turn; without it the files end up as if
    // the run had never stopped.
    kept_step = history.steps - (checked_.restart->extra.contains("out_of_turn") ? 1 : 0);
    kept_time = history.time();
  }
  const coupling::Discretisation& d = discrete_.discretisation;
  const auto flux_of = [&d](Vec state) {
    const coupling::ReadHalves u(d.states(), state);
    return std::array{local::nodal_flux(d.nonlocal(), u[coupling::cloud_side]),
                      local::nodal_flux(d.local(), u[coupling::cell_side])};
  };
  fields_.emplace(output_.prefix, *ordering_, d.domain(), d.nonlocal().side, d.local().side,
                  checked_.identity, flux_of, kept_step);
  if (fields_->empty() || fields_due(history.steps))
    fields_->write(history.steps, history.time(), history.state());
  if (checked_.probes.empty()) return;
  probe_file_.emplace(checked_.comm, output_.prefix, checked_.probes, d.domain().dimension,
                      kept_time);
  probe_file_->write(history.time(), probes_.values(history.state()));
}

void Recorder::record(const solve::History& history, const solve::HeatAccount& account) {
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  if (probe_file_) probe_file_->write(history.time(), probes_.values(history.state()));
  if (fields_ && fields_due(history.steps))
    fields_->write(history.steps, history.time(), history.state());
  if (output_.checkpoint.empty()) return;
  const bool counted = output_.checkpoint_every && history.steps % *output_.checkpoint_every == 0;
  const bool timed =
      output_.checkpoint_seconds &&
      petsc::any(checked_.comm, MPI_Wtime() - last_checkpoint_ >= *output_.checkpoint_seconds);
  if (counted || timed) write_checkpoint(history, account, false);
}

void Recorder::close(const solve::History& history, const solve::HeatAccount& account,
                     bool stopped) {
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  // A job that is about to be killed needs its checkpoint most.
  if (!output_.checkpoint.empty()) write_checkpoint(history, account, stopped);
  if (fields_) fields_->write(history.steps, history.time(), history.state());
}

void Recorder::write_checkpoint(const solve::History& history, const solve::HeatAccount& account,
                                bool stopped) {
  io::CheckpointHeader header;
  header.steps = history.steps;
  header.time = history.time();
  header.next_step = history.next_step;
  header.beta = discrete_.system->beta();
  header.horizon = discrete_.discretisation.scales().delta;
  header.times = history.times;
  header.extra["dt"] = discrete_.schedule.dt;
  if (discrete_.spectral_radius) header.extra["spectral_radius"] = *discrete_.spectral_radius;
  if (stopped && !fields_due(history.steps)) header.extra["out_of_turn"] = 1;
  account.save(header.extra);
  header.identity = checked_.identity;
  const std::vector<Vec> states(history.states.begin(), history.states.end());
  io::write_checkpoint(output_.checkpoint, *ordering_, header, states);
  last_checkpoint_ = MPI_Wtime();
}

}  // namespace ltn::run
