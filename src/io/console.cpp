#include "io/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "petsc/comm.hpp"

namespace ltn::io {
namespace {

/// A log that cannot be written is no reason to end a run, so failures are ignored.
void show(std::FILE* stream, const std::string& text) {
  if (stream == nullptr) return;
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

/// Open MPI's mpiexec gives each rank a pseudo-terminal, wherever its own output goes. So when
/// that program is the parent, look at its output instead.
bool forwarded_to_file() {
  const std::filesystem::path parent = fmt::format("/proc/{}", getppid());
  std::error_code error;
  const std::string program = std::filesystem::read_symlink(parent / "exe", error).filename();
  const bool launcher =
      program.starts_with("orte") || program.starts_with("prte") || program.starts_with("mpi");
  if (!launcher) return false;
  const std::string target = std::filesystem::read_symlink(parent / "fd/1", error);
  return !target.starts_with("/dev/pts/") && !target.starts_with("/dev/tty");
}

double seconds_between(Progress::Clock::time_point from, Progress::Clock::time_point to) {
  return std::chrono::duration<double>(to - from).count();
}

}  // namespace

Console::Console(MPI_Comm comm, bool quiet, std::FILE* out, std::FILE* err)
    : out_(petsc::rank(comm) == 0 && !quiet ? out : nullptr),
      err_(petsc::rank(comm) == 0 ? err : nullptr),
      terminal_(out_ != nullptr && isatty(fileno(out_)) != 0 && !forwarded_to_file()) {}

void Console::line(std::string_view text) {
  status("");
  show(out_, fmt::format("{}\n", text));
}

void Console::entry(std::string_view label, std::string_view value) {
  line(fmt::format("  {:<18} {}", label, value));
}

void Console::notice(std::string_view text) {
  if (said_.emplace(text).second || !skips_repeats_) line(fmt::format("Note: {}", text));
}

void Console::warning(std::string_view text) {
  if (!said_.emplace(text).second && skips_repeats_) return;
  status("");
  show(err_, fmt::format("Warning: {}\n", text));
}

void Console::status(std::string_view text) {
  if (!terminal_ || (text.empty() && !status_shown_)) return;
  show(out_, fmt::format("\r{}\033[K", text));
  status_shown_ = !text.empty();
}

Progress::Progress(Console& console, double start, double end, Clock::time_point now)
    : console_(&console),
      start_(start),
      end_(end),
      began_(now),
      shown_(now),
      pulsed_(now),
      time_(start) {}

Progress::~Progress() { console_->status(""); }

void Progress::update(std::int64_t step, double time, Clock::time_point now) {
  std::tie(pulsed_, solves_, time_) = std::tuple(now, 0, time);
  if (time <= start_ || time >= end_) return;
  const double fraction = (time - start_) / (end_ - start_);
  const double waited = seconds_between(shown_, now);
  const double elapsed = seconds_between(began_, now);
  // A log gets an early estimate, then a line for each tenth of the run, and one in ten minutes.
  const bool tenth = std::floor(10 * fraction) > std::floor(10 * shown_fraction_);
  const bool due = console_->is_terminal()
                       ? waited >= 0.1
                       : (waited >= 2 && tenth) || waited >= (shown_ == began_ ? 10 : 600);
  if (!due) return;
  shown_ = now;
  shown_fraction_ = fraction;
  const std::string text =
      fmt::format("  step {}, t = {:.6g} ({:.0f}%), {} left", format_count(step), time,
                  std::floor(100 * time / end_), format_duration(elapsed * (1 / fraction - 1)));
  say(text);
}

void Progress::pulse(Clock::time_point now) {
  ++solves_;
  if (seconds_between(pulsed_, now) < (console_->is_terminal() ? 2 : 120)) return;
  pulsed_ = now;
  say(fmt::format("  in the step from t = {:.6g}: {} solves for the stress so far", time_,
                  format_count(solves_)));
}

void Progress::say(const std::string& text) {
  if (console_->is_terminal()) {
    console_->status(text);
  } else {
    console_->line(text);
  }
}

std::string format_duration(double seconds) {
  if (seconds < 0.995) return fmt::format("{:.2f} s", seconds);
  if (seconds < 9.95) return fmt::format("{:.1f} s", seconds);
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  const long long minutes = (whole + 30) / 60;
  return fmt::format("{} h {:02} min", minutes / 60, minutes % 60);
}

std::string format_count(std::int64_t count) {
  std::string text = std::to_string(count);
  for (auto at = std::ssize(text) - 3; at > (count < 0 ? 1 : 0); at -= 3) text.insert(at, 1, ',');
  return text;
}

}  // namespace ltn::io
