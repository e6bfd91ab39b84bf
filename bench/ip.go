//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"time"

	// The testbed needs its blocks to be registered.
	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/testkit/iplab"
)

const (
	pings        = 100
	iperfSeconds = 10
	// A link that is nearly dead may not even get iperf3's report through.
	iperfPatience = 25 * time.Second
)

// ipResult is what ping and iperf3 find over live_ip in real time.
type ipResult struct {
	// roundTripsMs has those of the pings that came back.
	roundTripsMs []float64
	// tcpRate is in bits a second, and lateShare of all stations' bursts.
	tcpRate, lateShare float64
}

type ipCase struct {
	name     string
	settings []string
}

const (
	withRelay    = "`live_ip`, direct link 15 dB down"
	withoutRelay = "`live_ip` without its relay, direct link 15 dB down"
)

func ipCases(wanted *regexp.Regexp) []ipCase {
	return slices.DeleteFunc([]ipCase{
		{"`live_ip` at its defaults", nil},
		{withRelay, []string{"direct_gain_db=-15"}},
		{withoutRelay, []string{"direct_gain_db=-15", "relay_gain_db=-200"}},
	}, func(c ipCase) bool { return !wanted.MatchString(c.name) })
}

func printIP(out io.Writer, cases []ipCase, binary string) error {
	payloadRate, err := ipPayloadRate()
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n## Ping and TCP\n\nOne direction's payload rate is %.0f kb/s.\n\n", payloadRate/1e3)
	fmt.Fprint(out, "| Case | Pings of 1200 bytes lost | Median round trip | Mean | TCP | Of the payload rate | Late bursts |\n|---|---|---|---|---|---|---|\n")
	tcpRates := map[string]float64{}
	for _, c := range cases {
		r, err := measureIP(binary, c.settings)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		var sum float64
		for _, ms := range r.roundTripsMs {
			sum += ms
		}
		fmt.Fprintf(out, "| %s | %d of %d | %.0f ms | %.0f ms | %.0f kb/s | %.0f%% | %.1f%% |\n", c.name, pings-len(r.roundTripsMs), pings,
			median(r.roundTripsMs), sum/float64(len(r.roundTripsMs)), r.tcpRate/1e3, 100*r.tcpRate/payloadRate, 100*r.lateShare)
		tcpRates[c.name] = r.tcpRate
	}
	if tcpRates[withRelay] > 0 && tcpRates[withoutRelay] > 0 {
		_, err = fmt.Fprintf(out, "\nThe relay multiplies the rate of TCP by %.1f.\n", tcpRates[withRelay]/tcpRates[withoutRelay])
	}
	return err
}

// ipPayloadRate returns that of a packet in every slot.
func ipPayloadRate() (float64, error) {
	file, err := testbed.Open("live_ip")
	if err != nil {
		return 0, err
	}
	built, err := file.Build(nil, "")
	if err != nil {
		return 0, err
	}
	return built.Values["packet_bits"].(float64) * built.Air.RateHz / float64(built.Air.Schedule.SlotLength), nil
}

func measureIP(binary string, settings []string) (r ipResult, err error) {
	lab, err := iplab.New()
	if err != nil {
		return r, err
	}
	defer lab.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	var report bytes.Buffer
	stations := lab.Testbed.Command(ctx, withSettings([]string{binary, "testbed", "live_ip", "--real-time", "--json"}, settings)...)
	stations.Stdout = &report
	if err := stations.Start(); err != nil {
		return r, err
	}
	err = lab.Connect()
	if err == nil {
		r.roundTripsMs, err = ping(ctx, lab)
	}
	if err == nil {
		r.tcpRate, err = iperf(ctx, lab)
	}
	if err := errors.Join(err, stations.Process.Signal(os.Interrupt)); err != nil {
		return r, err
	}
	// Without its links the relay hears nothing, which is no failure here.
	_ = stations.Wait()
	r.lateShare, err = lateShare(report.Bytes())
	return r, err
}

var roundTrip = regexp.MustCompile(`time=([\d.]+) ms`)

func ping(ctx context.Context, lab *iplab.Lab) (roundTripsMs []float64, err error) {
	// The interval is no multiple of a slot, so the pings meet all its phases.
	output, err := lab.A.Command(ctx, "ping", "-n", "-s", "1200", "-i", "0.107", "-c", strconv.Itoa(pings), iplab.FarEnd).Output()
	for _, match := range roundTrip.FindAllSubmatch(output, -1) {
		ms, _ := strconv.ParseFloat(string(match[1]), 64)
		roundTripsMs = append(roundTripsMs, ms)
	}
	if len(roundTripsMs) == 0 {
		return nil, errors.Join(fmt.Errorf("no ping came back:\n%s", output), err)
	}
	return roundTripsMs, nil
}

// iperf returns the rate at which the server has read, by its own intervals, which need no report to cross the link.
func iperf(ctx context.Context, lab *iplab.Lab) (float64, error) {
	ctx, cancel := context.WithTimeout(ctx, iperfPatience)
	defer cancel()
	var report bytes.Buffer
	server := lab.B.Command(ctx, "iperf3", "--server", "--one-off", "--json")
	server.Stdout = &report
	server.Cancel = func() error { return server.Process.Signal(os.Interrupt) }
	if err := server.Start(); err != nil {
		return 0, err
	}
	err := lab.B.Await("ss --listening --tcp --numeric | grep -q :5201")
	if err == nil {
		// Short writes keep the server's count from moving in steps of 128 KiB.
		err = lab.A.Command(ctx, "iperf3", "--client", iplab.FarEnd, "--time", strconv.Itoa(iperfSeconds), "--length", "8K").Run()
	}
	err = errors.Join(err, server.Wait())
	var result struct{ Intervals []iperfInterval }
	if json.Unmarshal(report.Bytes(), &result) != nil || len(result.Intervals) < iperfSeconds {
		return 0, errors.Join(fmt.Errorf("iperf3 did not run for %d s", iperfSeconds), err)
	}
	var received, seconds float64
	for _, interval := range result.Intervals[:iperfSeconds] {
		received += interval.Sum.Bytes
		seconds += interval.Sum.Seconds
	}
	return 8 * received / seconds, nil
}

type iperfInterval struct {
	Sum struct{ Bytes, Seconds float64 }
}

func lateShare(report []byte) (float64, error) {
	var whole testbedReport
	if err := json.Unmarshal(report, &whole); err != nil {
		return 0, fmt.Errorf("the testbed's report: %w", err)
	}
	var late, all float64
	for _, station := range whole.Stations {
		late += station.block("transmitter").Counts["late_bursts"]
		all += station.block("transmitter").Counts["bursts"]
	}
	return late / all, nil
}
