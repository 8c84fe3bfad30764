#pragma once

#include <string>
#include <vector>

namespace mlqmc::inline problems::command {

/// Our variables as NAME=VALUE, without those that would make a program that uses MPI take itself for a task
/// of the launch that started us.
std::vector<std::string> inherited_environment();

/// The name of a variable that makes each program with OpenMP bind its threads; null if none does.
const char* thread_binding_variable();

}  // namespace mlqmc::inline problems::command
