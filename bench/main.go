//go:build linux

// Command bench measures a coopwave binary, and GNU Radio on the same work, in one run. It prints the
// Markdown tables of docs/performance.md. With -against it compares two coopwave binaries instead.
// Run it from the root of the repository.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
)

type options struct {
	binary string
	// old is the binary to compare with, if any.
	old     string
	cases   *regexp.Regexp
	repeats int
}

func main() {
	old := flag.String("against", "", "compare with this older coopwave binary, not with GNU Radio")
	cases := flag.String("cases", "", "run only the cases whose name matches this regular expression")
	repeats := flag.Int("repeats", 5, "measurements of each case")
	flag.Parse()
	if err := run(os.Stdout, flag.Args(), *old, *cases, *repeats); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, args []string, old, cases string, repeats int) error {
	if len(args) != 1 {
		return errors.New("usage: bench [-against OLD-BINARY] [-cases REGEXP] [-repeats N] COOPWAVE-BINARY")
	}
	if repeats < 1 {
		return fmt.Errorf("-repeats is %d; give at least 1", repeats)
	}
	wanted, err := regexp.Compile("(?i)" + cases)
	if err != nil {
		return fmt.Errorf("-cases: %w", err)
	}
	o := options{binary: args[0], old: old, cases: wanted, repeats: repeats}
	tables := o.selectedTables()
	var realTime []realTimeCase
	var ip []ipCase
	if old == "" {
		realTime, ip = realTimeCases(wanted), ipCases(wanted)
	}
	if len(tables) == 0 && len(realTime) == 0 && len(ip) == 0 {
		return fmt.Errorf("no case matches %q; docs/performance.md has their names", cases)
	}
	if err := o.printMachine(out); err != nil {
		return err
	}
	for _, t := range tables {
		if err := t.print(out, o); err != nil {
			return err
		}
	}
	if len(ip) > 0 {
		if err := printIP(out, ip, o.binary); err != nil {
			return err
		}
	}
	if len(realTime) > 0 {
		return printRealTime(out, realTime, o)
	}
	return nil
}

// selectedTables returns the tables that have a wanted case, with only those cases.
func (o options) selectedTables() (selected []table) {
	for _, t := range allTables() {
		var wanted []benchmark
		for _, b := range t.benchmarks {
			if o.cases.MatchString(b.name) {
				wanted = append(wanted, b)
			}
		}
		t.benchmarks = wanted
		if o.old != "" {
			t.layout = againstOldBinary
		}
		if len(wanted) > 0 {
			selected = append(selected, t)
		}
	}
	return selected
}

func allTables() []table {
	return []table{gnuradioTable(), experimentTable(), scalingTable(), stationTable(), transportTable(), pythonCallTable(), pythonSweepTable()}
}

// printMachine names the processor, and the SIMD level that each binary uses on it.
func (o options) printMachine(out io.Writer) error {
	fmt.Fprintln(out, processor())
	binaries := []string{o.binary}
	if o.old != "" {
		binaries = append(binaries, o.old)
	}
	for _, binary := range binaries {
		version, err := exec.Command(binary, "version").Output()
		if err != nil {
			return fmt.Errorf("cannot run %q: %w; give the path of a coopwave binary", binary, err)
		}
		fmt.Fprintf(out, "%s, %s\n", binary, regexp.MustCompile(`simd: \w+`).Find(version))
	}
	return nil
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return "unknown processor"
}
