package socket

import (
	"crypto/ecdh"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"regexp"
	"strings"

	"github.com/coopwave/coopwave/internal/format/safefile"
)

// Key is a CURVE key pair, or only its public half.
type Key struct{ public, secret [32]byte }

// The endings of key files, as CZMQ and pyzmq name them.
const (
	PublicSuffix = ".key"
	SecretSuffix = ".key_secret"
)

// NewKey makes a key pair.
func NewKey() (Key, error) {
	secret, err := ecdh.X25519().GenerateKey(rand.Reader)
	if err != nil {
		return Key{}, err
	}
	return Key{public: [32]byte(secret.PublicKey().Bytes()), secret: [32]byte(secret.Bytes())}, nil
}

// HasSecret reports whether k is a whole pair.
func (k Key) HasSecret() bool { return k.secret != [32]byte{} }

// Save writes the pair as two ZeroMQ certificates, of which only the owner can read the secret one.
// It replaces no file.
func (k Key) Save(name string) error {
	public := fmt.Sprintf("metadata\n    version = \"1\"\ncurve\n    public-key = \"%s\"\n", toZ85(k.public))
	secret := fmt.Sprintf("%s    secret-key = \"%s\"\n", public, toZ85(k.secret))
	if err := writeNew(name+SecretSuffix, "# ZeroMQ CURVE secret certificate. Keep it on this host.\n"+secret, 0o600); err != nil {
		return err
	}
	if err := writeNew(name+PublicSuffix, "# ZeroMQ CURVE public certificate. Give it to the other end.\n"+public, 0o644); err != nil {
		return errors.Join(err, os.Remove(name+SecretSuffix))
	}
	return nil
}

func writeNew(path, text string, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// LoadKey reads a ZeroMQ certificate.
func LoadKey(path string) (Key, error) {
	const largestCertificate = 1 << 20
	text, err := safefile.Read(path, largestCertificate)
	if err != nil {
		return Key{}, err
	}
	key, err := parseKey(string(text))
	if err != nil {
		return Key{}, fmt.Errorf("%s: %w; make keys with coopwave keygen", path, err)
	}
	return key, nil
}

var keyLine = regexp.MustCompile(`(?m)^\s*(public|secret)-key\s*=\s*["']?([^"'\s]*)`)

func parseKey(text string) (key Key, err error) {
	for _, line := range keyLine.FindAllStringSubmatch(text, -1) {
		half := &key.public
		if line[1] == "secret" {
			half = &key.secret
		}
		if *half, err = fromZ85(line[2]); err != nil {
			return Key{}, fmt.Errorf("its %s key %w", line[1], err)
		}
	}
	if key.public == [32]byte{} {
		return Key{}, errors.New("it holds no public key")
	}
	if key.HasSecret() {
		secret, err := ecdh.X25519().NewPrivateKey(key.secret[:])
		if err != nil || [32]byte(secret.PublicKey().Bytes()) != key.public {
			return Key{}, errors.New("its two keys are not a pair")
		}
	}
	return key, nil
}

// Z85 spells each 4 bytes as 5 digits of base 85, so a key takes 40.
const z85Digits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"

func toZ85(key [32]byte) string {
	var text [40]byte
	for group := range 8 {
		word := binary.BigEndian.Uint32(key[4*group:])
		for i := 4; i >= 0; i-- {
			text[5*group+i] = z85Digits[word%85]
			word /= 85
		}
	}
	return string(text[:])
}

func fromZ85(text string) (key [32]byte, err error) {
	if len(text) != 40 {
		return key, fmt.Errorf("has %d characters instead of 40", len(text))
	}
	for group := range 8 {
		var word int64
		for _, letter := range []byte(text[5*group:][:5]) {
			digit := strings.IndexByte(z85Digits, letter)
			word = word*85 + int64(digit)
			if digit < 0 || word > math.MaxUint32 {
				return key, errors.New("is not in the Z85 encoding")
			}
		}
		binary.BigEndian.PutUint32(key[4*group:], uint32(word))
	}
	return key, nil
}
