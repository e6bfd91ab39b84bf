package sweep

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// MaxPoints limits the size of a sweep.
const MaxPoints = 10_000

// Axis is a parameter and the values that it takes.
type Axis struct {
	Name   string
	Values []string
}

// ParseAxis reads name=a,b,c. Each item is a value, a [list] or a range start:step:stop.
func ParseAxis(text string) (Axis, error) {
	name, list, ok := strings.Cut(text, "=")
	axis := Axis{Name: strings.TrimSpace(name)}
	if !ok || axis.Name == "" {
		return Axis{}, errors.New("want name=a,b,c or name=start:step:stop")
	}
	for _, item := range splitItems(list) {
		values, err := expand(strings.TrimSpace(item))
		if err != nil {
			return Axis{}, err
		}
		axis.Values = append(axis.Values, values...)
		if len(axis.Values) > MaxPoints {
			return Axis{}, errTooManyPoints
		}
	}
	return axis, nil
}

var errTooManyPoints = fmt.Errorf("a sweep can have at most %d points; take larger steps or split it", MaxPoints)

// splitItems splits at the commas that lie outside brackets.
func splitItems(list string) []string {
	var items []string
	depth, start := 0, 0
	for i, c := range list {
		switch {
		case c == '[':
			depth++
		case c == ']':
			depth--
		case c == ',' && depth == 0:
			items = append(items, list[start:i])
			start = i + 1
		}
	}
	return append(items, list[start:])
}

// decimal keeps exponents short, because exact arithmetic on 1e999999999 would never end.
var decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?$`)

func expand(item string) ([]string, error) {
	if item == "" {
		return nil, errors.New("a value is missing; want name=a,b,c or name=start:step:stop")
	}
	parts := strings.Split(strings.ReplaceAll(item, "−", "-"), ":")
	var numbers []*big.Rat
	for _, part := range parts {
		if part = strings.TrimSpace(part); decimal.MatchString(part) {
			number, _ := new(big.Rat).SetString(part)
			numbers = append(numbers, number)
		}
	}
	switch {
	case len(parts) == 1 || len(numbers) == 0:
		return []string{item}, nil
	case len(parts) != 3 || len(numbers) != 3:
		return nil, fmt.Errorf("%q is not a range; want three numbers start:step:stop, such as 0:2.5:20", item)
	}
	return expandRange(numbers[0], numbers[1], numbers[2])
}

// expandRange works in exact fractions, so that 0:0.1:0.3 ends on 0.3.
func expandRange(start, step, stop *big.Rat) ([]string, error) {
	if step.Sign() == 0 {
		return nil, errors.New("the step of start:step:stop must not be 0")
	}
	var values []string
	// Cmp gives the sign of the step once x has passed stop, in either direction.
	for x := start; x.Cmp(stop) != step.Sign(); x.Add(x, step) {
		if len(values) == MaxPoints {
			return nil, errTooManyPoints
		}
		nearest, _ := x.Float64()
		values = append(values, strconv.FormatFloat(nearest, 'f', -1, 64))
	}
	if len(values) == 0 {
		return nil, errors.New("the step leads away from the stop; the order is start:step:stop")
	}
	return values, nil
}

// grid returns every combination of the axes' values. The last axis changes fastest.
func grid(axes []Axis) ([]map[string]string, error) {
	points := []map[string]string{{}}
	for _, axis := range axes {
		if len(points)*len(axis.Values) > MaxPoints {
			return nil, errTooManyPoints
		}
		var longer []map[string]string
		for _, point := range points {
			for _, value := range axis.Values {
				longer = append(longer, overlay(point, map[string]string{axis.Name: value}))
			}
		}
		points = longer
	}
	return points, nil
}
