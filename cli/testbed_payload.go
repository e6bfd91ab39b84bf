package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/live/datagram"
)

// mostRedundancy is the most extra packets that can be sent for each one of a file.
const mostRedundancy = 6

func (f *testbedFlags) registerPayload(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.job.Send, "send", "", "send `FILE` instead of test data, or traffic from udp:[HOST:]PORT, tun:NAME or - for standard input")
	flags.StringVar(&f.job.Receive, "receive", "", "write the file that arrives to `FILE`, or traffic to udp:[HOST:]PORT, tun:NAME or - for standard output")
	flags.Float64Var(&f.job.Redundancy, "redundancy", 0.5, "send `R` extra packets for each one of the file or of standard input, to make up for lost ones")
}

func (f *testbedFlags) checkPayload(command *cobra.Command) error {
	given := command.Flags().Changed
	job := &f.job
	alone := job.Node != ""
	job.RedundancyGiven = given("redundancy")
	from, fromErr := parseAddress("--send", job.Send)
	to, toErr := parseAddress("--receive", job.Receive)
	if err := errors.Join(fromErr, toErr); err != nil {
		return err
	}
	sendsDatagrams := from.UDP != "" || from.Interface != ""
	switch {
	case given("send") && job.Send == "", given("receive") && job.Receive == "":
		return usagef("--send and --receive cannot be empty")
	case !alone && (job.Send == "") != (job.Receive == ""):
		return usagef("--send and --receive go together, unless --node runs only one end")
	case from == to && (from.UDP != "" || from.Interface != "" && !alone):
		return usagef("--send and --receive are both %s, so what arrives would be sent again; give each its own", job.Send)
	case given("redundancy") && sendsDatagrams:
		return usagef("--redundancy is for a file or standard input; datagrams are sent as they are")
	case job.Forever && job.Send != "" && !sendsDatagrams:
		return usagef("--forever does not go with --send: a file is sent once")
	case given("redundancy") && job.Send == "":
		return usagef("--redundancy needs --send")
	case !(job.Redundancy >= 0 && job.Redundancy <= mostRedundancy):
		return usagef("--redundancy %g: want a number from 0 to %d", job.Redundancy, mostRedundancy)
	}
	return nil
}

// parseAddress returns the zero address for a file.
func parseAddress(flag, text string) (datagram.Address, error) {
	address, err := datagram.Parse(text)
	if err != nil && datagram.IsAddress(text) {
		return address, usagef("%s: %w", flag, err)
	}
	return address, nil
}

// reportOutput returns where the counts are printed, which is not where the payload goes.
func (f *testbedFlags) reportOutput(command *cobra.Command) io.Writer {
	if f.job.Receive == datagram.Standard {
		return command.ErrOrStderr()
	}
	return command.OutOrStdout()
}
