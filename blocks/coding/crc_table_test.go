package coding

import (
	"math/rand/v2"
	"testing"
)

func TestCRCOfOneLaneEqualsThatOfTwo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var one, two CRC
	for size := range crcPolynomials {
		one.CRCBits, two.CRCBits = size, size
		var single, doubled []uint8
		for range 100 {
			bit := uint8(random.IntN(2))
			single, doubled = append(single, bit), append(doubled, bit, bit)
			if got, want := one.remainders(single, 1)[0], two.remainders(doubled, 2)[0]; got != want {
				t.Fatalf("a check of %d bits over %d bits is %x, want %x", size, len(single), got, want)
			}
		}
	}
}
