#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "domain/domain.hpp"
#include "io/identity.hpp"
#include "io/series.hpp"
#include "io/tables.hpp"

namespace ltn::io {

class Xdmf;

/// What is saved with a state. All of it is collective.
struct Derived {
  /// At the owned nodes of each side, the cloud first. A node's components follow each other.
  using Values = std::array<std::vector<double>, 2>;
  struct Field {
    series::Quantity quantity;
    std::function<Values(double time, Vec state)> values;
  };
  std::vector<Field> fields;
  std::function<heat::Content(Vec state)> content{};  ///< may be empty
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

  /// Collective. Gives both files another prefix, in the same folder. Nothing more may be written.
  void rename(const std::string& prefix);

  bool empty() const { return times_.empty(); }

 private:
  /// `saved` has the quantities that need not be derived anew.
  void append(const std::string& path, std::int64_t row, std::int64_t step, double time, Vec state,
              const std::vector<std::optional<SideBlocks>>& saved = {}) const;

  std::string path_;
  const Ordering* ordering_;
  Derived derived_;
  std::vector<GridSizes> grids_;
  std::vector<double> times_;
  std::unique_ptr<Xdmf> xdmf_;
};

}  // namespace ltn::io
