package stats

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/big"
	"math/bits"
	"slices"
)

// Wide is an unsigned integer of 128 bits. That holds any sum of squares of counts whose own sum fits
// an int64.
type Wide struct{ high, low uint64 }

func product(a, b int64) Wide {
	high, low := bits.Mul64(uint64(a), uint64(b))
	return Wide{high, low}
}

func (w Wide) plus(other Wide) Wide {
	low, carry := bits.Add64(w.low, other.low, 0)
	return Wide{w.high + other.high + carry, low}
}

func (w Wide) float() float64 { return float64(w.high)*(1<<64) + float64(w.low) }

func ascending(values ...Wide) bool {
	return slices.IsSortedFunc(values, func(a, b Wide) int {
		return cmp.Or(cmp.Compare(a.high, b.high), cmp.Compare(a.low, b.low))
	})
}

// MarshalText writes decimal digits. In JSON they become a string, which no reader rounds.
func (w Wide) MarshalText() ([]byte, error) {
	raw := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, w.high), w.low)
	return new(big.Int).SetBytes(raw).MarshalText()
}

// wideDigits is the length of 2^128-1 in decimal.
const wideDigits = 39

// UnmarshalText reads what MarshalText wrote.
func (w *Wide) UnmarshalText(text []byte) error {
	if len(text) <= wideDigits {
		if n, ok := new(big.Int).SetString(string(text), 10); ok && n.Sign() >= 0 && n.BitLen() <= 128 {
			raw := n.FillBytes(make([]byte, 16))
			*w = Wide{binary.BigEndian.Uint64(raw), binary.BigEndian.Uint64(raw[8:])}
			return nil
		}
	}
	return fmt.Errorf("%.50q is not a whole number from 0 to 2^128-1", text)
}
