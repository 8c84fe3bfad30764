#include "common/table/table.hpp"
#include "target.hpp"

void try_input(std::string_view bytes) {
  const std::vector<mlqmc::ColumnRequest> columns{
      {{"x"}}, {{"y"}}, {{"value", "coefficient"}, {"log10_coefficient"}}, {{"noise_variance"}, {}, true}};
  mlqmc::parse_table(std::string(bytes), "table", columns, "", {{"name"}, {}, true});
}
