bcr_test_module:
  module_path: tests/smoke
  matrix:
    # The test's objects are for x86-64 Linux.
    platform: [debian11, ubuntu2204]
    bazel: [7.x, 8.x, 9.x]
  tasks:
    run_tests:
      name: Run the test module
      platform: ${{ platform }}
      bazel: ${{ bazel }}
      test_targets:
        - //...
