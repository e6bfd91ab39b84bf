package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/transport/socket"
)

func init() { addCommand(keygenCommand) }

func keygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen NAME",
		Short: "Make a key pair for encrypted ZeroMQ links",
		Long: `Keygen writes the CURVE certificates NAME.key_secret and NAME.key. It replaces no file.

Give the first to a zmq_sink or zmq_source as its key, and the second to the other end among its peers.`,
		Example: "  coopwave keygen relay1",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			key, err := socket.NewKey()
			if err == nil {
				err = key.Save(args[0])
			}
			switch {
			case errors.Is(err, fs.ErrExist):
				return usagef("%w; choose another name", err)
			case errors.Is(err, fs.ErrNotExist):
				return usagef("%w; make the folder first", err)
			case err != nil:
				return err
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "Wrote %[1]s%[2]s, which stays on this host, and %[1]s%[3]s for the other end.\n",
				args[0], socket.SecretSuffix, socket.PublicSuffix)
			return err
		},
	}
}
