//go:build cgo && linux

package tests

import "testing"

func (p *page) choose(metric string) {
	p.t.Helper()
	p.until(`(chooser => { chooser.value = %q; return chooser.value && chooser.dispatchEvent(new Event("change")); })(document.getElementById("metric")) === true`, metric)
}

func TestPageOfARunShowsTheChosenMetric(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).open("run", "link", "--forever", "--set", "snr_db=15")
	p.choose("outage")
	// Over Rayleigh fading it is 1 - exp(-threshold/SNR), which is 0.095 at 10 dB above the threshold.
	p.berWithin(0.09, 0.10)
	p.drawn("#history", 20)
	p.end(0)
}

func TestPageOfASweepBeginsWithItsMetric(t *testing.T) {
	t.Parallel()
	p := newWorkspace(t).open("sweep", "harq", "--vary", "snr_db=0,5,10,15,20,-90", "--vary", "rounds=1,4",
		"--metric=throughput", "--precision=0.05", neverEnding, "--workers=1")
	p.until(`document.getElementById("metric").value === "throughput" && document.getElementById("sweep-point").textContent.includes("-90")`)
	p.drawn("#curves", 500)
	p.end(1)
}
