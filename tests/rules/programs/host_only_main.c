#include "tests/rules/programs/host_only.h"

int main(void) { return has_data() ? 0 : 1; }
