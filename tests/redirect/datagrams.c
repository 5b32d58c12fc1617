// SPDX-License-Identifier: GPL-2.0
/* usage: datagrams NUMBER. Sends RDS messages of many sizes over loopback, and checks each. */
#include <arpa/inet.h>
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#define BURST	8
#define ROUNDS	100
#define LARGEST	9000

static int open_at(struct sockaddr_in *address, int port)
{
	int fd = socket(AF_RDS, SOCK_SEQPACKET, 0);

	*address = (struct sockaddr_in){ AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
	if (fd < 0 || bind(fd, (struct sockaddr *)address, sizeof(*address)))
		err(1, "RDS port %d", port);
	return fd;
}

/* Returns the size. */
static int compose(char *message, unsigned int seed)
{
	int size = 1 + rand_r(&seed) % LARGEST;

	for (int i = 0; i < size; i++)
		message[i] = rand_r(&seed);
	return size;
}

int main(int argc, char **argv)
{
	int port = 4000 + 2 * atoi(argv[argc - 1]), size;
	struct sockaddr_in from, to;
	int sender = open_at(&from, port), receiver = open_at(&to, port + 1);
	char sent[LARGEST], got[LARGEST];

	for (int first = 0; first < ROUNDS * BURST; first += BURST) {
		for (int i = first; i < first + BURST; i++) {
			size = compose(sent, port * i);
			if (sendto(sender, sent, size, 0, (struct sockaddr *)&to, sizeof(to)) != size)
				err(1, "sending message %d", i);
		}
		for (int i = first; i < first + BURST; i++) {
			size = compose(sent, port * i);
			if (recv(receiver, got, sizeof(got), 0) != size || memcmp(sent, got, size))
				errx(1, "message %d came back changed", i);
		}
	}
	return 0;
}
