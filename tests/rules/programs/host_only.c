#include <stdio.h>

int has_data(void) { return fopen("tests/rules/programs/host_only.c", "r") != NULL; }
