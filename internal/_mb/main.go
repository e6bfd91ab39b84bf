package main

import (
	"os"
	"runtime/pprof"
	"time"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/cli"
)

func main() {
	f, _ := os.Create("/tmp/w/cpu.prof")
	pprof.StartCPUProfile(f)
	go func() { time.Sleep(1900 * time.Millisecond); pprof.StopCPUProfile(); f.Close() }()
	cli.Main()
}
