//go:build remote

package bazel

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The executor is tested with one Bazel, whichever the developer has installed.
const offlineBazel = "tools/offline/bazel"

var remoteTargets = []string{"//examples/...", "//tests/golden/...", "//tests/rules/programs/..."}

// logged runs a Bazel command on the targets, and returns what it spawned.
func logged(t *testing.T, workspace string, command ...[]string) []spawn {
	t.Helper()
	// A disk cache that the developer has set up would answer in place of the executor.
	flags := []string{"--disk_cache=", "--experimental_convenience_symlinks=ignore"}
	return spawnsOf(t, workspace, slices.Concat(slices.Concat(command...), flags, remoteTargets)...)
}

// products returns the hash of each output of the rules' actions, and of the host links that use
// those outputs. It also checks that the given runner ran each of those actions.
func products(t *testing.T, spawns []spawn, runner string) map[string]string {
	t.Helper()
	hashes := map[string]string{}
	for _, s := range spawns {
		if !slices.Contains([]string{"CudaDeviceLink", "CudaVerify", "CudaArchive", "CudaPrune", "CppLink"}, s.Mnemonic) {
			continue
		}
		if !strings.HasSuffix(s.Runner, runner) {
			t.Errorf("%s of %s was run by %q, want %q", s.Mnemonic, s.TargetLabel, s.Runner, runner)
		}
		for _, output := range s.ActualOutputs {
			hashes[output.Path] = output.Digest.Hash
		}
	}
	return hashes
}

func compareProducts(t *testing.T, got, want map[string]string) {
	t.Helper()
	for path, hash := range want {
		if got[path] != hash {
			t.Errorf("%s has hash %q, and had %q when built remotely", path, got[path], hash)
		}
	}
	t.Logf("compared %d files", len(want))
}

func TestRemoteExecution(t *testing.T) {
	address := os.Getenv("REMOTE_EXECUTOR")
	if address == "" {
		t.Fatal("there is no executor: run tools/test-remote")
	}
	remote := []string{"--remote_executor=" + address, "--remote_max_connections=1", "--spawn_strategy=remote", "--noremote_local_fallback"}
	outputBase := newOutputBase(t)
	bazel := startBazel(t, offlineBazel, repository, outputBase)

	// The isolation test fails if the worker has a CUDA toolkit or can see the workspace.
	// This also builds what no test needs, because the later builds do and expect to find it in the cache.
	spawns := logged(t, repository, bazel, []string{"test", "--nobuild_tests_only", "--remote_download_all", "--test_env=WORKSPACE=" + repository}, remote,
		[]string{"//tests/bazel:isolation_test"})
	ran := map[string]bool{}
	for _, s := range spawns {
		if !strings.HasPrefix(s.Runner, "remote") {
			t.Errorf("%s of %s was run by %q", s.Mnemonic, s.TargetLabel, s.Runner)
		}
		ran[s.Mnemonic+" "+strings.TrimLeft(s.TargetLabel, "@")] = true
	}
	want := products(t, spawns, "remote")

	all := strings.Join(remoteTargets, " + ")
	for mnemonic, query := range map[string]string{
		"CudaDeviceLink": "kind(cuda_device_link, " + all + ")",
		"TestRunner":     "tests(" + all + ")",
	} {
		labels := strings.Fields(run(t, repository, append(bazel, "query", query)...))
		if len(labels) == 0 {
			t.Errorf("%s finds nothing", query)
		}
		for _, label := range labels {
			if !ran[mnemonic+" "+label] {
				t.Errorf("the execution log has no %s for %s", mnemonic, label)
			}
		}
		t.Logf("%d %s actions ran remotely", len(labels), mnemonic)
	}

	for _, strategy := range []string{"local", "sandboxed"} {
		t.Run(strategy+" build has the same bytes", func(t *testing.T) {
			for path := range want {
				check(t, os.Remove(filepath.Join(outputBase, "execroot", "_main", path)))
			}
			spawns := logged(t, repository, bazel, []string{"build", "--spawn_strategy=" + strategy})
			compareProducts(t, products(t, spawns, strings.TrimSuffix(strategy, "ed")), want)
		})
	}

	t.Run("second checkout hits the cache", func(t *testing.T) {
		checkout := copyCheckout(t)
		bazel := startBazel(t, offlineBazel, checkout, newOutputBase(t))
		spawns := logged(t, checkout, bazel, []string{"build"}, remote)
		compareProducts(t, products(t, spawns, "remote cache hit"), want)
	})
}
