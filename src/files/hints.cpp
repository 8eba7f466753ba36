#include "files/hints.hpp"

#include <fmt/format.h>

#include <array>
#include <map>

#include "ltn/petsc/error.hpp"
#include "text/text.hpp"

namespace ltn::hdf5 {

Hints::Hints() {
  std::array<char, 4096> text{};
  PetscBool given = PETSC_FALSE;
  petsc::check(
      PetscOptionsGetString(nullptr, nullptr, "-mpiio_hints", text.data(), text.size(), &given));
  if (given == PETSC_FALSE) return;
  std::map<std::string, std::string> hints;
  for (const std::string_view hint : split(text.data(), ',')) {
    const std::vector<std::string_view> parts = split(hint, '=');
    const auto fits = [&](int part, std::size_t limit) {
      return !trimmed(parts[part]).empty() && parts[part].size() < limit;
    };
    if (parts.size() != 2 || !fits(0, MPI_MAX_INFO_KEY) || !fits(1, MPI_MAX_INFO_VAL))
      throw InputError(
          fmt::format("-mpiio_hints has \"{}\" where KEY=VALUE belongs. Give them as in "
                      "striping_factor=16,cb_nodes=4.",
                      shown(hint)));
    hints[std::string(trimmed(parts[0]))] = trimmed(parts[1]);
  }
  // The standard and ROMIO have the first names. Open MPI's own I/O reads the second on Lustre.
  for (const auto& [standard, other] :
       {std::pair("striping_factor", "stripe_width"), std::pair("striping_unit", "stripe_size")}) {
    if (hints.contains(standard)) hints.try_emplace(other, hints.at(standard));
    if (hints.contains(other)) hints.try_emplace(standard, hints.at(other));
  }
  petsc::check(MPI_Info_create(&info_));
  for (const auto& [key, value] : hints)
    petsc::check(MPI_Info_set(info_, key.c_str(), value.c_str()));
}

Hints::~Hints() {
  if (info_ != MPI_INFO_NULL) MPI_Info_free(&info_);
}

}  // namespace ltn::hdf5
