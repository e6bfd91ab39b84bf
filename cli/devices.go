package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/sdr"
)

func init() { addCommand(devicesCommand) }

func devicesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "devices [FILTER]",
		Short: "List the radios that SoapySDR finds",
		Long: `Devices prints the device string of each radio that SoapySDR's drivers find. Some drivers search the
network; a FILTER such as driver=uhd lets only that one search.`,
		Example: "  coopwave devices\n  coopwave devices driver=uhd,type=b200",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			var filter sdr.Args
			if len(args) > 0 {
				if filter, err = sdr.ParseArgs(args[0]); err != nil {
					return usageError{err}
				}
			}
			radios, err := sdr.Find(command.Context(), filter)
			if err == nil && len(radios) == 0 {
				fmt.Fprintln(command.ErrOrStderr(), "No radio was found. Each kind needs its driver module, such as the package soapysdr-module-uhd.")
			}
			for _, radio := range radios {
				fmt.Fprintln(command.OutOrStdout(), spellRadio(radio))
			}
			return err
		},
	}
}

// spellRadio returns a device string, followed by the radio's label.
func spellRadio(radio sdr.Args) string {
	text := "driver=" + radio["driver"]
	for _, key := range slices.Sorted(maps.Keys(radio)) {
		// Neither an empty value nor one with a comma could be given back.
		if value := radio[key]; key != "driver" && key != "label" && value != "" && !strings.Contains(value, ",") {
			text += "," + key + "=" + value
		}
	}
	return strings.TrimSpace(text + "\t" + radio["label"])
}
