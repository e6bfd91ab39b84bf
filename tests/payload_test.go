package tests

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestFilesOfAnyLengthComeBack(t *testing.T) {
	t.Parallel()
	// A slot of df_alamouti holds 960 bytes.
	lengths := []int{0, 1, 29, 30, 959, 960, 961, 1920, 100_003}
	for flowgraph, snr := range map[string]string{
		"df_alamouti": "60", "af_alamouti": "70", "link": "90", "sdf": "30", "sdf_nt": "30", "rstbc": "110",
		"arc": "70", "arc_coded": "60", "half_rate": "80", "coded_link": "20",
	} {
		t.Run(flowgraph, func(t *testing.T) {
			sent, received := filepath.Join(t.TempDir(), "sent"), filepath.Join(t.TempDir(), "received")
			for _, length := range lengths {
				want := make([]byte, length)
				_, _ = rand.NewChaCha8([32]byte{byte(length)}).Read(want)
				if err := os.WriteFile(sent, want, 0o644); err != nil {
					t.Fatal(err)
				}
				if output, err := exec.Command(binary, "run", flowgraph, "--set", "snr_db="+snr, "--send", sent, "--receive", received).CombinedOutput(); err != nil {
					t.Fatalf("%d bytes: %v\n%s", length, err, output)
				}
				if got, err := os.ReadFile(received); err != nil || !bytes.Equal(got, want) {
					t.Fatalf("%d bytes came back as %d others (%v)", length, len(got), err)
				}
			}
		})
	}
}
