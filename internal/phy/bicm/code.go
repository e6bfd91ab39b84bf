package bicm

import (
	"fmt"
	"strconv"

	"github.com/coopwave/coopwave/dsp/convolutional"
)

// ParseCode makes a code that is not tail-biting; see [ParseConfig].
func ParseCode(generators []int, feedback int, terminated bool, puncture []int) (*convolutional.Code, error) {
	config, err := ParseConfig(generators, feedback, terminated, puncture)
	if err != nil {
		return nil, err
	}
	return convolutional.New(config)
}

// ParseConfig reads the parameters of a code as a flowgraph writes them.
// A polynomial is a number whose decimal digits are read as octal, and a minus sign inverts its coded bit.
// puncture has a 1 for each bit that is sent.
func ParseConfig(generators []int, feedback int, terminated bool, puncture []int) (convolutional.Config, error) {
	feedbackTaps, err := ParseOctal(feedback)
	if err != nil {
		return convolutional.Config{}, err
	}
	config := convolutional.Config{Feedback: feedbackTaps, Terminated: terminated}
	for _, digits := range generators {
		taps, err := ParseOctal(max(digits, -digits))
		if err != nil {
			return convolutional.Config{}, err
		}
		config.Generators = append(config.Generators, taps)
		config.Inverted = append(config.Inverted, digits < 0)
	}
	for _, sent := range puncture {
		config.Puncture = append(config.Puncture, sent == 1)
	}
	return config, nil
}

// ParseOctal reads the decimal digits of a number as octal.
func ParseOctal(digits int) (uint, error) {
	polynomial, err := strconv.ParseUint(strconv.Itoa(digits), 8, 16)
	if err != nil {
		return 0, fmt.Errorf("%d is not a polynomial in octal, which has the digits 0 to 7; binary 1011 is 13", digits)
	}
	return uint(polynomial), nil
}
