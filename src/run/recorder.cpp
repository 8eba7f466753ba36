#include "run/recorder.hpp"

#include <fmt/format.h>

#include "coupling/initial.hpp"
#include "io/paths.hpp"
#include "io/probes.hpp"
#include "local/flux.hpp"
#include "solve/steady.hpp"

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
    coupling::System& system = *discrete_.system;
    history.states.push_back(checked_.problem.steady ? solve::steady_guess(system)
                                                     : coupling::initial_state(system));
    if (!checked_.problem.steady) solve::check_absolute_zero(system, 0, history.state(), 1e-9);
    return history;
  }
  const io::CheckpointHeader& header = *checked_.restart;
  const solve::Schedule& schedule = discrete_.schedule;
  if (header.time > schedule.final_time + 1e-6 * schedule.dt)
    throw InputError(
        fmt::format("The checkpoint {} is at t = {:g}, past -final_time {:g}. Raise -final_time.",
                    checked_.problem.restart, header.time, schedule.final_time));
  const bool adaptive = checked_.method && checked_.method->adaptive;
  const bool goes_on = checked_.keeps_step(schedule.dt) && header.extra.contains("origin");
  return {header.steps, header.times,
          io::read_checkpoint_states(checked_.problem.restart, *ordering_, header),
          adaptive || goes_on ? header.next_step : 0};
}

bool Recorder::fields_due(std::int64_t step) const {
  return step == 0 || (output_.every && step % *output_.every == 0);
}

void Recorder::check_probe_history(const solve::History& history) const {
  // Release 0.1 read its probes in another way, and its checkpoints have no heat account.
  const bool released = checked_.restart && !checked_.restart->extra.contains("heat since");
  std::vector<io::KnownProbes> known;
  const auto add = [&](double time, Vec state) {
    std::array<double, 2> range{};
    petsc::check(VecMin(state, nullptr, range.data()));
    petsc::check(VecMax(state, nullptr, &range[1]));
    known.push_back(
        {time, probes_.values(state),
         1e-9 * petsc::norm(state, NORM_INFINITY) + (released ? 0.1 * (range[1] - range[0]) : 0)});
  };
  add(history.time(), history.state());
  if (ordering_)
    if (const auto last = io::FieldFile::last_state(output_.prefix, *ordering_))
      add(last->first, last->second);
  io::check_probe_origin(checked_.comm, output_.prefix, known);
}

io::Derived Recorder::derived() const {
  const coupling::Discretisation& d = discrete_.discretisation;
  const auto on_both_sides = [&d](auto function) {
    return [&d, function](Vec state) {
      const coupling::ReadHalves u(d.states(), state);
      return std::array{function(d.nonlocal(), u[coupling::cloud_side]),
                        function(d.local(), u[coupling::cell_side])};
    };
  };
  io::Derived result{on_both_sides(local::nodal_flux)};
  if (d.has_melting()) result.liquid_fraction = on_both_sides(local::liquid_fraction);
  if (!checked_.problem.cracks.empty())
    result.crack = [&openings = discrete_.system->openings()](double time) {
      return openings.open_nodes(time);
    };
  return result;
}

void Recorder::open(const solve::History& history) {
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  const bool has_files = !output_.prefix.empty();
  if (has_files && checked_.restart && !checked_.probes.empty()) check_probe_history(history);
  io::remove_report(checked_.comm, output_);
  if (!has_files) return;
  std::optional<double> kept_time;
  std::optional<double> kept_fields;
  if (checked_.restart) {
    // A run that was stopped saved its last state out of turn; without it the files end up as if
    // the run had never stopped.
    kept_time = history.time();
    kept_fields =
        history.time() * (checked_.restart->extra.contains("out_of_turn") ? 1 - 1e-13 : 1 + 1e-13);
  } else {
    io::HistoryFile::remove_stale(checked_.comm, io::probes_path(output_.prefix), "time,u(");
    io::HistoryFile::remove_stale(checked_.comm, io::heat_path(output_.prefix), io::heat_header);
  }
  const coupling::Discretisation& d = discrete_.discretisation;
  fields_.emplace(output_.prefix, *ordering_, d.domain(), d.nonlocal().side, d.local().side,
                  checked_.identity, derived(), kept_fields);
  resumed_ = !fields_->empty();
  if (!resumed_ || fields_due(history.steps))
    fields_->write(history.steps, history.time(), history.state());
  if (checked_.probes.empty()) return;
  probe_file_.emplace(checked_.comm, io::probes_path(output_.prefix),
                      io::probe_header(checked_.probes, d.domain().dimension), kept_time);
  probe_file_->write(history.time(), probes_.values(history.state()));
}

void Recorder::open(const solve::Course& course) {
  const std::string path = io::heat_path(output_.prefix);
  if (checked_.restart && !output_.prefix.empty())
    io::HistoryFile::check_resumable(checked_.comm, path, io::heat_header);
  open(course.history);
  if (!fields_) return;
  // The fields say which problem they are of, and the heat history beside them does not.
  heat_file_.emplace(checked_.comm, path, io::heat_header,
                     resumed_ ? std::optional(course.history.time()) : std::nullopt);
  write_heat(course);
}

void Recorder::write_heat(const solve::Course& course) {
  if (!heat_file_) return;
  const solve::HeatBalance heat = course.account.balance();
  heat_file_->write(course.history.time(), std::array{heat.supplied, heat.leaving, heat.stored});
}

void Recorder::record(const solve::Course& course) {
  const solve::History& history = course.history;
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  if (probe_file_) probe_file_->write(history.time(), probes_.values(history.state()));
  write_heat(course);
  if (fields_ && fields_due(history.steps))
    fields_->write(history.steps, history.time(), history.state());
  if (output_.checkpoint.empty()) return;
  const bool counted = output_.checkpoint_every && history.steps % *output_.checkpoint_every == 0;
  const bool timed =
      output_.checkpoint_seconds &&
      petsc::any(checked_.comm, MPI_Wtime() - last_checkpoint_ >= *output_.checkpoint_seconds);
  if (counted || timed) write_checkpoint(course, false);
}

void Recorder::close(const solve::Course& course, bool stopped) {
  const solve::History& history = course.history;
  const petsc::Phases::Scope scope(&checked_.phases, "output");
  // A job that is about to be killed needs its checkpoint most.
  if (!output_.checkpoint.empty()) write_checkpoint(course, stopped);
  if (fields_) fields_->write(history.steps, history.time(), history.state());
}

void Recorder::write_checkpoint(const solve::Course& course, bool stopped) {
  const solve::History& history = course.history;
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
  // A run that is extended after its end takes whole steps from there.
  header.extra["origin"] =
      discrete_.schedule.has_ended(history.time()) ? history.time() : discrete_.schedule.origin;
  if (discrete_.schedule.is_event(history.time())) header.extra["jumps"] = 1;
  course.account.save(header.extra);
  course.guard.save(header.extra);
  discrete_.system->openings().save(header.extra);
  header.identity = checked_.identity;
  const std::vector<Vec> states(history.states.begin(), history.states.end());
  io::write_checkpoint(output_.checkpoint, *ordering_, header, states);
  last_checkpoint_ = MPI_Wtime();
}

}  // namespace ltn::run
