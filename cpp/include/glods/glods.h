/** \file
 * The C interface, in C99. docs/c.md explains it.
 *
 * Every function but those that destroy returns a status, and after a failure glods_message() names
 * the cause. A handle must not be used by two threads at once.
 */
#ifndef GLODS_GLODS_H
#define GLODS_GLODS_H

/* NOLINTBEGIN(modernize-*,readability-identifier-naming,performance-enum-size) */
#include <stddef.h>
#include <stdint.h>

#include "glods/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The statuses. */
enum {
  GLODS_OK = 0,
  GLODS_INVALID_ARGUMENT = 1, /**< A null pointer, a wrong size, or a senseless name or value. */
  GLODS_FILE_ERROR = 2,       /**< The checkpoint could not be opened or written. */
  GLODS_ABORTED = 3,          /**< One of the caller's functions returned something but zero. */
  GLODS_OUT_OF_MEMORY = 4,
  GLODS_INTERNAL_ERROR = 5
};

typedef struct glods_problem glods_problem;     /**< The bounds and the options. */
typedef struct glods_optimizer glods_optimizer; /**< A run by ask and tell. */
typedef struct glods_result glods_result;       /**< What a run has found. */

/** Writes `m` values for the `n` coordinates of `x`, and returns zero, or anything else to end the
 * run. NaN means that the evaluation failed. `derivatives` is null unless they are wanted, and then
 * gets `m` rows of `n` numbers. */
typedef int (*glods_function)(size_t n, const double* x, size_t m, double* values,
                              double* derivatives, void* data);

/** Hears of the best point after each evaluation. Anything but zero stops the run in good order. */
typedef int (*glods_callback)(size_t n, const double* x, double fun, int64_t nfev, int64_t minima,
                              void* data);

/** The release, as "major.minor.patch". */
GLODS_EXPORT const char* glods_version(void);
/** The cause of the last failure in this thread. It lasts until the next one. */
GLODS_EXPORT const char* glods_message(void);

/** `job` is "minimize", "find_minima", "find_saddles", "least_squares", "find_roots" or
 * "find_relaxed". The objective has `n` variables and writes `m` values. */
GLODS_EXPORT int glods_problem_create(const char* job, size_t n, const double* lower,
                                      const double* upper, size_t m, glods_problem** problem);
GLODS_EXPORT void glods_problem_destroy(glods_problem* problem);

/** These set an option by its name. A flag is the integer 0 or 1. */
GLODS_EXPORT int glods_set_real(glods_problem* problem, const char* name, double value);
GLODS_EXPORT int glods_set_integer(glods_problem* problem, const char* name, int64_t value);
GLODS_EXPORT int glods_set_text(glods_problem* problem, const char* name, const char* value);
/** `name` is "constraints", "equalities" or "fingerprint". The first two may give derivatives. */
GLODS_EXPORT int glods_set_function(glods_problem* problem, const char* name, size_t m,
                                    glods_function function, int has_derivatives, void* data);
GLODS_EXPORT int glods_set_callback(glods_problem* problem, glods_callback callback, void* data);

/** `kind` is "log", "periodic", "integer" or "choice", with the value 0 or 1, or "step". */
GLODS_EXPORT int glods_set_variable(glods_problem* problem, size_t variable, const char* kind,
                                    double value);
GLODS_EXPORT int glods_name_variable(glods_problem* problem, size_t variable, const char* name);

GLODS_EXPORT int glods_add_start(glods_problem* problem, size_t n, const double* x);
GLODS_EXPORT int glods_add_known(glods_problem* problem, size_t n, const double* x, double fun);
GLODS_EXPORT int glods_add_linear_constraint(glods_problem* problem, size_t n,
                                             const double* coefficients, double lower,
                                             double upper);
/** `variables` lists `blocks` blocks of `size` variables each, one block after another. */
GLODS_EXPORT int glods_add_interchangeable(glods_problem* problem, size_t blocks, size_t size,
                                           const size_t* variables);

/** Makes a whole run. If that fails after it has begun, `*result` is what it had found, and else
 * null. */
GLODS_EXPORT int glods_run(const glods_problem* problem, glods_function objective, void* data,
                           glods_result** result);

/** The optimizer has its own copy of the problem. */
GLODS_EXPORT int glods_optimizer_create(const glods_problem* problem, glods_optimizer** optimizer);
GLODS_EXPORT void glods_optimizer_destroy(glods_optimizer* optimizer);
/** Writes up to `most` points of `n` numbers each, and how many they are. */
GLODS_EXPORT int glods_ask(glods_optimizer* optimizer, size_t most, size_t n, double* points,
                           size_t* count);
/** Takes what a glods_function would have written for a point from glods_ask(). */
GLODS_EXPORT int glods_tell(glods_optimizer* optimizer, size_t n, const double* x, size_t m,
                            const double* values, const double* derivatives);
GLODS_EXPORT int glods_done(glods_optimizer* optimizer, int* is_done);
GLODS_EXPORT int glods_optimizer_result(const glods_optimizer* optimizer, glods_result** result);

GLODS_EXPORT void glods_result_destroy(glods_result* result);
/** How many numbers a field has, such as "x", "fun", "xl" or "nfev". */
GLODS_EXPORT int glods_result_size(const glods_result* result, const char* name, size_t* size);
/** Copies a field, row after row. `size` must be its own. */
GLODS_EXPORT int glods_result_get(const glods_result* result, const char* name, size_t size,
                                  double* numbers);
/** Why the run ended. The text lasts as long as the result. */
GLODS_EXPORT int glods_result_message(const glods_result* result, const char** message);
/** For "find_saddles": the least rise above one row on any known way to another, or infinity. */
GLODS_EXPORT int glods_result_barrier(const glods_result* result, size_t from, size_t to,
                                      double* barrier);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-identifier-naming,performance-enum-size) */

#endif
