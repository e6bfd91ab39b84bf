package socket

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// The client's keys from the manual page of zmq_curve.
const certificate = `curve
    public-key = "Yne@$w-vo<fVvi]a<NY6T1ed:M$fCG*[IaLV{hID"
    secret-key = "D:)Q[IlAW!ahhC2ac:9*A}h:p?([4%wOTJ%JR%cs"
`

func TestKeysSurviveSavingAndReplaceNothing(t *testing.T) {
	key, err := parseKey(certificate)
	name := filepath.Join(t.TempDir(), "lab")
	if err = errors.Join(err, key.Save(name)); err != nil {
		t.Fatal(err)
	}
	secret, secretErr := LoadKey(name + SecretSuffix)
	public, publicErr := LoadKey(name + PublicSuffix)
	if err := errors.Join(secretErr, publicErr); err != nil || secret != key || public != (Key{public: key.public}) {
		t.Errorf("the keys changed: %v", err)
	}
	if info, _ := os.Stat(name + SecretSuffix); info.Mode().Perm()&0o077 != 0 {
		t.Errorf("the secret has mode %v", info.Mode())
	}
	if err := key.Save(name); !errors.Is(err, fs.ErrExist) {
		t.Errorf("a second save gave %v", err)
	}
}

func FuzzKey(f *testing.F) {
	f.Add(certificate)
	f.Add(`public-key = "########################################"`)
	f.Fuzz(func(t *testing.T, text string) {
		if key, err := parseKey(text); err == nil {
			if again, err := fromZ85(toZ85(key.public)); err != nil || again != key.public {
				t.Errorf("the key changed: %v", err)
			}
		}
	})
}
