#pragma once

// How the program meets signals and fatal errors. The library installs none of this by itself.
namespace ltn::run::process {

/// SIGUSR1 and SIGTERM ask the run to stop after a step. Until `end_set_up` there is no step to
/// wait for and nothing to save, so SIGTERM then ends the process after a second.
void catch_stop_signals();
void end_set_up();
bool is_asked_to_stop();

/// Needs MPI. From now on, a lack of memory or an uncaught exception on one rank ends the whole
/// job, with a message.
void catch_fatal_errors();

/// Prints that message, once, if an allocation has just failed.
void explain_if_out_of_memory();

}  // namespace ltn::run::process
