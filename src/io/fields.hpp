#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "domain/domain.hpp"
#include "io/identity.hpp"
#include "io/ordering.hpp"

namespace ltn::io {

class Xdmf;

/// What is saved with a state, at the owned nodes of each side, the cloud first. All are
/// collective.
struct Derived {
  std::function<std::array<std::vector<Point>, 2>(Vec state)> flux;
  std::function<std::array<std::vector<double>, 2>(Vec state)> liquid_fraction{};  ///< may be empty
  std::function<std::array<std::vector<double>, 2>(double time)> crack{};          ///< likewise
};

/// PREFIX.h5 and PREFIX.xdmf. Both are complete and closed between writes.
class FieldFile {
 public:
  /// Collective. Starts the files anew, with the meshes and no state. With `resume_time` it keeps
  /// an existing file's states up to that time instead. Of the arguments,
  /// only `ordering` must outlive this object.
  FieldFile(const std::string& prefix, const Ordering& ordering, const domain::Domain& domain,
            const mesh::Side& nonlocal, const mesh::Side& local, const Identity& identity,
            Derived derived, std::optional<double> resume_time = std::nullopt);
  FieldFile(FieldFile&&) noexcept;
  ~FieldFile();

  /// Collective, cheap, and changes nothing. Throws if a restart could not continue PREFIX.h5.
  static void check_resumable(MPI_Comm comm, const std::string& prefix, const Identity& identity);

  /// Collective, and changes nothing. The time and the temperatures of the last state of PREFIX.h5.
  static std::optional<std::pair<double, petsc::Vector>> last_state(const std::string& prefix,
                                                                    const Ordering& ordering);

  /// Collective. Adds a state, unless the file already holds this time or a later one.
  void write(std::int64_t step, double time, Vec state);

  bool empty() const { return states_ == 0; }

 private:
  void append(const std::string& path, std::int64_t row, std::int64_t step, double time,
              Vec state) const;

  std::string path_;
  const Ordering* ordering_;
  int dimension_;
  Derived derived_;
  std::int64_t states_ = 0;
  std::optional<double> last_time_;
  std::unique_ptr<Xdmf> xdmf_;
};

}  // namespace ltn::io
