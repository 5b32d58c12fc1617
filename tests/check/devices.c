// SPDX-License-Identifier: GPL-2.0
/* usage: devices poll|frames DEVICE. In a guest, puts vpoll or v4l2loopback to work. */
#include <err.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define VPOLL_SET_EVENTS	_IO('^', 3)
#define WIDTH			64
#define HEIGHT			48

static int open_device(const char *path)
{
	int fd = open(path, O_RDWR);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static void poll_events(const char *path)
{
	struct pollfd files[] = { { open_device(path), POLLIN }, { open_device(path), POLLIN } };

	if (ioctl(files[1].fd, VPOLL_SET_EVENTS, POLLIN) < 0)
		err(1, "setting an event");
	if (poll(files, 2, 0) != 1 || files[1].revents != POLLIN)
		errx(1, "the event did not show on its own file alone");
}

static void send_frames(const char *path)
{
	struct v4l2_format format = {
		.type = V4L2_BUF_TYPE_VIDEO_OUTPUT,
		.fmt.pix = { .width = WIDTH, .height = HEIGHT, .pixelformat = V4L2_PIX_FMT_GREY },
	};
	char sent[WIDTH * HEIGHT], received[sizeof(sent)];
	int writer = open_device(path), reader = -1, frame;

	if (ioctl(writer, VIDIOC_S_FMT, &format))
		err(1, "setting the format");
	for (frame = 1; frame <= 10; frame++) {
		memset(sent, frame, sizeof(sent));
		if (write(writer, sent, sizeof(sent)) != sizeof(sent))
			err(1, "writing frame %d", frame);
		if (reader < 0)
			reader = open_device(path);
		if (read(reader, received, sizeof(received)) != sizeof(received) ||
		    memcmp(sent, received, sizeof(sent)))
			errx(1, "frame %d did not come back", frame);
	}
}

int main(int argc, char **argv)
{
	if (argc != 3)
		errx(2, "usage: devices poll|frames DEVICE");
	if (!strcmp(argv[1], "poll"))
		poll_events(argv[2]);
	else
		send_frames(argv[2]);
	return 0;
}
