#include "run/process.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <exception>
#include <new>

#include "petsc/comm.hpp"
#include "petsc/memory.hpp"

namespace ltn::run::process {
namespace {

volatile std::sig_atomic_t stop_requested = 0;
volatile std::sig_atomic_t setting_up = 1;
volatile std::sig_atomic_t own_rank = 0;
std::array<char, 256> memory_message{};  // written while there is still memory
struct sigaction earlier_crash_action {};

void say(const char* text) {
  [[maybe_unused]] const auto written = write(STDERR_FILENO, text, std::strlen(text));
}

void handle(int number, void (*handler)(int), struct sigaction* earlier = nullptr) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(number, &action, earlier);
}

void on_stop_signal(int number) {
  if (number == SIGTERM && setting_up != 0) alarm(1);
  stop_requested = 1;
}

void on_alarm(int) {
  if (setting_up == 0) return;
  if (own_rank == 0) say("ltn: ended by SIGTERM before there was any result to save.\n");
  handle(SIGTERM, SIG_DFL);
  kill(getpid(), SIGTERM);
}

/// Some libraries use what malloc has not given them.
void on_crash(int number) {
  explain_if_out_of_memory();
  sigaction(number, &earlier_crash_action, nullptr);  // the fault then comes again
}

void end_without_memory() {
  errno = ENOMEM;
  explain_if_out_of_memory();
  MPI_Abort(MPI_COMM_WORLD, 1);
}

[[noreturn]] void end_by_exception() {
  try {
    if (const std::exception_ptr error = std::current_exception()) std::rethrow_exception(error);
  } catch (const std::bad_alloc&) {
    end_without_memory();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "ltn: internal error on rank %d: %s\n", own_rank, error.what());
  }
  MPI_Abort(MPI_COMM_WORLD, 1);
  std::abort();
}

}  // namespace

void catch_stop_signals() {
  handle(SIGALRM, on_alarm);
  handle(SIGUSR1, on_stop_signal);
  handle(SIGTERM, on_stop_signal);
}

void end_set_up() { setting_up = 0; }

bool is_asked_to_stop() { return stop_requested != 0; }

void catch_fatal_errors() {
  own_rank = petsc::rank(MPI_COMM_WORLD);
  std::snprintf(memory_message.data(), memory_message.size(),
                "ltn: rank %d ran out of memory. Give it more, use more nodes, or lower -refine or "
                "-horizon; -dry_run estimates the need.\n",
                own_rank);
  std::set_new_handler(end_without_memory);
  std::set_terminate(end_by_exception);
  petsc::on_out_of_memory(end_without_memory);
  struct sigaction earlier {};
  handle(SIGSEGV, on_crash, &earlier);
  if (earlier.sa_handler != on_crash) earlier_crash_action = earlier;
}

void explain_if_out_of_memory() {
  if (errno != ENOMEM) return;
  say(memory_message.data());
  memory_message[0] = '\0';
}

}  // namespace ltn::run::process
