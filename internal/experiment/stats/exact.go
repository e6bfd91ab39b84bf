package stats

import (
	"fmt"
	"math"
	"math/big"
)

// Exact is a sum of float64 values that are not negative. It is never rounded, so it does not depend on the order
// of adding. The zero value is 0, and a value never changes.
type Exact struct{ sum *big.Float }

// exactBits spans all of float64, from 2^-1074 to 2^1024.
const exactBits = 2100

// ExactOf returns the sum of one finite value.
func ExactOf(value float64) Exact {
	if value == 0 {
		return Exact{}
	}
	return Exact{big.NewFloat(value)}
}

func (e Exact) plus(other Exact) Exact {
	switch {
	case e.sum == nil:
		return other
	case other.sum == nil:
		return e
	}
	return Exact{new(big.Float).SetPrec(exactBits).Add(e.sum, other.sum)}
}

func (e Exact) float() float64 {
	if e.sum == nil {
		return 0
	}
	value, _ := e.sum.Float64()
	return value
}

// MarshalText writes a hexadecimal fraction and a power of two, such as 0x.cp+2 for 3.
func (e Exact) MarshalText() ([]byte, error) {
	if e.sum == nil {
		return []byte("0"), nil
	}
	return e.sum.Append(nil, 'p', 0), nil
}

// UnmarshalText reads what MarshalText wrote.
func (e *Exact) UnmarshalText(text []byte) error {
	if string(text) == "0" {
		*e = Exact{}
		return nil
	}
	// Each digit holds four bits, so this leaves ample room for the exponent.
	if len(text) <= exactBits/2 {
		sum, base, err := big.ParseFloat(string(text), 0, exactBits, big.ToNearestEven)
		read := Exact{sum}
		if err == nil && base == 16 && read.float() > 0 && !math.IsInf(read.float(), 0) {
			*e = read
			return nil
		}
	}
	return fmt.Errorf("%.50q is not a sum of weights, such as 0x.cp+2", text)
}
