/* Lists the four minimisers of Himmelblau's function, with its gradient. An argument names a
 * checkpoint. */
#include <glods/glods.h>
#include <stdio.h>
#include <stdlib.h>

static int himmelblau(size_t n, const double* x, size_t m, double* values, double* gradient,
                      void* data) {
  const double first = x[0] * x[0] + x[1] - 11;
  const double second = x[0] + x[1] * x[1] - 7;
  (void)n;
  (void)m;
  ++*(int*)data;
  values[0] = first * first + second * second;
  gradient[0] = 4 * x[0] * first + 2 * second;
  gradient[1] = 2 * first + 4 * x[1] * second;
  return 0;
}

static void check(int status) {
  if (status == GLODS_OK) return;
  fprintf(stderr, "glods: %s\n", glods_message());
  exit(EXIT_FAILURE);
}

int main(int count, char** arguments) {
  const double lower[] = {-5, -5};
  const double upper[] = {5, 5};
  glods_problem* problem = NULL;
  glods_result* result = NULL;
  int calls = 0;
  size_t size = 0;

  check(glods_problem_create("find_minima", 2, lower, upper, 1, &problem));
  check(glods_set_integer(problem, "jac", 1));
  if (count > 1) check(glods_set_text(problem, "checkpoint", arguments[1]));
  check(glods_run(problem, himmelblau, &calls, &result));

  check(glods_result_size(result, "xl", &size));
  double* rows = malloc(size * sizeof(double));
  check(glods_result_get(result, "xl", size, rows));
  printf("%d minimisers in %d calls\n", (int)(size / 2), calls);
  for (size_t place = 0; place < size; place += 2) {
    printf("%.4f %.4f\n", rows[place], rows[place + 1]);
  }

  free(rows);
  glods_result_destroy(result);
  glods_problem_destroy(problem);
  return 0;
}
