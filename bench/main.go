//go:build linux

// Command bench measures a coopwave binary, and GNU Radio on the same work, in one run. It prints a
// Markdown table of median rates and their ratios. Run it from the root of the repository.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// benchmark is one line of the table. Each file here adds those of one subject.
type benchmark struct {
	name string
	// unit is what the rates count, per second.
	unit  string
	cores int
	ours  measurement
	// peer does the same work, by default in GNU Radio; it may be missing.
	peer     measurement
	peerName string
	// target is the least ratio of our rate to the peer's that we aim for.
	target float64
	// oneLevel leaves out the lower vector levels, each of which is otherwise measured once.
	oneLevel bool
}

// remark is a measurement that is no rate, printed under the table.
type remark struct {
	name    string
	measure func(bench) (sentence string, err error)
}

var (
	benchmarks []benchmark
	remarks    []remark
)

func main() {
	cases := flag.String("cases", "", "run only benchmarks whose name matches this regular expression")
	repeats := flag.Int("repeats", 5, "measurements of each benchmark")
	flag.Parse()
	if err := run(flag.Arg(0), *cases, *repeats); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(binary, cases string, repeats int) error {
	wanted, err := regexp.Compile("(?i)" + cases)
	if err != nil {
		return err
	}
	version, err := exec.Command(binary, "version").Output()
	if err != nil || repeats < 1 {
		return fmt.Errorf("usage: bench [-cases REGEXP] [-repeats N] COOPWAVE-BINARY: %w", err)
	}
	fmt.Printf("%s, %s\n\n", processor(), regexp.MustCompile(`simd: \w+`).Find(version))
	fmt.Println("| case | cores | Coopwave | peer | ratio | target | AVX2 | pure Go |\n|---|---|---|---|---|---|---|---|")
	for _, b := range benchmarks {
		if !wanted.MatchString(b.name) {
			continue
		}
		line, err := b.measure(bench{binary: binary, cores: b.cores}, repeats)
		if err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
		fmt.Printf("| %s |\n", strings.Join(line, " | "))
	}
	for _, r := range remarks {
		if !wanted.MatchString(r.name) {
			continue
		}
		sentence, err := r.measure(bench{binary: binary, cores: 2})
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		fmt.Printf("\n%s\n", sentence)
	}
	return nil
}

// measure lets the two sides take turns, so that a change in the machine's load meets both.
func (b benchmark) measure(on bench, repeats int) ([]string, error) {
	var rates [2][]float64
	for range repeats {
		for side, measure := range []measurement{b.ours, b.peer} {
			if measure == nil {
				continue
			}
			rate, err := measure(on)
			if err != nil {
				return nil, err
			}
			rates[side] = append(rates[side], rate)
		}
	}
	line := []string{b.name, fmt.Sprint(b.cores), b.spell(median(rates[0])), "", "", ""}
	if b.peer != nil {
		ratio := median(rates[0]) / median(rates[1])
		line[3], line[4] = strings.TrimSpace(b.spell(median(rates[1]))+" "+b.peerName), threeDigits(ratio)+"x"
		if b.target > 0 {
			line[5] = fmt.Sprintf("%gx", b.target)
		}
		if ratio < b.target {
			line[5] += " **missed**"
		}
	}
	for _, on.simd = range []string{"avx2", "off"} {
		if b.oneLevel {
			line = append(line, "")
			continue
		}
		rate, err := b.ours(on)
		if err != nil {
			return nil, err
		}
		line = append(line, threeDigits(rate/1e6))
	}
	return line, nil
}

func (b benchmark) spell(rate float64) string { return threeDigits(rate/1e6) + " M" + b.unit + "/s" }

func threeDigits(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return "unknown processor"
}
