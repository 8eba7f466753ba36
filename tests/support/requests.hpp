#pragma once

#include <fstream>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "ltn/petsc/error.hpp"
#include "options/options.hpp"

namespace ltn::test {

/// The message of the InputError that `work` throws.
inline std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was refused";
}

/// The value at (2, 3, 5) with the normal (0.6, 0.8, 0), at t = 7, with h = 0.1 and δ = 0.35.
inline double sampled(const problem::Field& field) {
  const Point point{2, 3, 5};
  const Point normal{0.6, 0.8, 0};
  double value = 0;
  field.evaluate({{&point, 1}, {&normal, 1}, 7, {0.1, 0.35}}, {&value, 1});
  return value;
}

inline std::string saved(const std::string& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

/// Reads options on this rank alone, whatever start-up files its user has.
inline options::Request requested(std::vector<std::string> arguments) {
  arguments.emplace_back("-skip_petscrc");
  return options::read_options(MPI_COMM_SELF, arguments);
}

/// `text` after a few random edits, some of which insert one of `pieces`.
inline std::string mutated(std::string text, const std::vector<std::string>& pieces,
                           std::mt19937& random) {
  for (auto edits = 1 + random() % 3; edits > 0; --edits) {
    const std::size_t at = random() % (text.size() + 1);
    switch (random() % 5) {
      case 0:
        text.erase(at, 1 + random() % 6);
        break;
      case 1:
        text.replace(at, 1, 1, static_cast<char>(random() % 256));
        break;
      case 2:
        text.insert(at, text.substr(random() % (text.size() + 1), random() % 12));
        break;
      default:
        text.insert(at, pieces[random() % pieces.size()]);
    }
  }
  return text;
}

}  // namespace ltn::test
