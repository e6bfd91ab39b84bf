package random_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp/random"
)

func ExampleGaussian() {
	var gaussian random.Gaussian
	gaussian.Seed(rand.New(rand.NewPCG(1, 2)))
	noise := make([]complex64, 100_000)
	gaussian.Fill(noise, 0.5)

	var power float64
	for _, n := range noise {
		power += float64(real(n)*real(n)+imag(n)*imag(n)) / float64(len(noise))
	}
	fmt.Printf("mean power %.2f\n", power)
	// Output: mean power 0.25
}
