#pragma once

#include <Eigen/Core>
#include <random>

#include "problems/linalg/csr_matrix.hpp"
#include "problems/linalg/midpoints.hpp"

namespace mlqmc {

inline Eigen::MatrixXd dense(const CsrMatrix& matrix, std::size_t columns) {
  Eigen::MatrixXd result = Eigen::MatrixXd::Zero(std::ssize(matrix), static_cast<Eigen::Index>(columns));
  for (Index row = 0; row < matrix.size(); ++row) {
    for (const Entry& entry : matrix[row]) result(row, entry.column) += entry.value;
  }
  return result;
}

inline Eigen::MatrixXd dense(const Midpoints& p) {
  Eigen::MatrixXd result =
      Eigen::MatrixXd::Zero(std::ssize(p.parents), static_cast<Eigen::Index>(p.coarse_size));
  for (Index row = 0; row < p.parents.size(); ++row) {
    for (const Index parent : p.parents[row]) {
      if (parent != kNoIndex) result(row, parent) += 0.5;
    }
  }
  return result;
}

template <class To, class From>
std::vector<PackOf<To>> converted_all(const std::vector<PackOf<From>>& packs) {
  std::vector<PackOf<To>> result(packs.size());
  std::ranges::transform(packs, result.begin(), converted<To, From>);
  return result;
}

/// One column for each lane.
inline Eigen::MatrixXd dense(std::span<const Pack> packs) {
  return Eigen::MatrixXd::NullaryExpr(std::ssize(packs), kLanes,
                                      [&](Eigen::Index row, Eigen::Index lane) { return packs[row][lane]; });
}

inline std::vector<Pack> random_packs(std::size_t size, std::uint64_t seed, double low = -1,
                                      double high = 1) {
  std::mt19937_64 random(seed);
  std::vector<Pack> packs(size);
  for (Pack& pack : packs) {
    for (Real& value : pack.lanes) value = std::uniform_real_distribution(low, high)(random);
  }
  return packs;
}

}  // namespace mlqmc
