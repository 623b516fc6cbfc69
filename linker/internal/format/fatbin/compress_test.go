package fatbin

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// methods returns the method that pack uses in each mode, once it has checked that the code comes back.
func methods(t *testing.T, code []byte, pack func(Mode) ([]byte, error)) string {
	t.Helper()
	var names []string
	for _, mode := range []Mode{ModeDefault, ModeSize, ModeSpeed, ModeBalance, ModeNone} {
		packed, err := pack(mode)
		if err != nil {
			t.Fatal(err)
		}
		fatbins, err := Parse(packed)
		if err != nil {
			t.Fatal(err)
		}
		image := &fatbins[0].Images[0]
		if got, err := image.Code(); err != nil || !bytes.Equal(got, code) {
			t.Errorf("mode %q gives back other code: %v", mode, err)
		}
		names = append(names, image.Compression())
	}
	return strings.Join(names, ",")
}

// The wanted methods are those of each toolkit's fatbinary.
func TestACubinGetsTheMethodOfItsToolkit(t *testing.T) {
	for golden, want := range map[string]string{
		"calls/11.8/sm_80":                         "LZ4,LZ4,LZ4,LZ4,",
		"templates/12.4/sm_90":                     "LZ4,LZ4,LZ4,LZ4,",
		"debug-tables/12.4-debug/sm_90":            "LZ4,LZ4,LZ4,LZ4,",
		"calls/12.8-blackwell/sm_100":              "LZ4,zstd,LZ4,zstd,",
		"debug-tables/12.9-blackwell-debug/sm_120": "LZ4,zstd,LZ4,zstd,",
		"calls/sm_90":                              "zstd,zstd,LZ4,zstd,",
		"shared-memory/mixed-13.0/sm_90":           "zstd,zstd,LZ4,zstd,",
	} {
		code, err := os.ReadFile("../../../../tests/golden/" + golden + ".cubin")
		if err != nil {
			t.Fatal(err)
		}
		built, _ := target.Parse(golden[strings.LastIndex(golden, "/")+1:])
		got := methods(t, code, func(mode Mode) ([]byte, error) {
			return Pack([]Entry{{Target: built, Cubin: code, Debug: strings.Contains(golden, "-debug"), Compress: mode}})
		})
		if got != want {
			t.Errorf("%s: got %s, want %s", golden, got, want)
		}
	}
}

func TestPTXGetsTheMethodOfTheFirstToolkitWithItsVersion(t *testing.T) {
	for version, want := range map[string]string{
		"7.8": "LZ4,LZ4,LZ4,LZ4,",
		"8.5": "LZ4,LZ4,LZ4,LZ4,",
		"8.7": "LZ4,zstd,LZ4,zstd,",
		"9.0": "zstd,zstd,LZ4,zstd,",
	} {
		code := []byte(".version " + version + "\n.target sm_80\n")
		if got := methods(t, code, func(mode Mode) ([]byte, error) { return PackPTX(code, target.Target{SM: 80}, mode, false) }); got != want {
			t.Errorf("PTX %s: got %s, want %s", version, got, want)
		}
	}
}

func TestAPayloadThatLosesCodeIsRefused(t *testing.T) {
	code := bytes.Repeat([]byte("device code "), 100)
	for _, method := range []uint64{flagLZ4, flagZstd} {
		payload, err := ModeDefault.compress(method, code)
		if err != nil {
			t.Fatal(err)
		}
		if checkPayload(payload, method, bytes.ToUpper(code)) == nil || checkPayload(payload[:len(payload)-1], method, code) == nil {
			t.Errorf("method %#x: a wrong payload passes the check", method)
		}
	}
}
