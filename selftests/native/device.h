/* SPDX-License-Identifier: GPL-2.0 */
/* Ways to put packets on a network device.  The program ends if one cannot be opened. */
#ifndef DEVICE_H
#define DEVICE_H

/* A raw packet socket that receives @protocol, or nothing if that is 0. */
int open_packet_socket(const char *dev, int protocol);
/* An existing tun or tap device, by the IFF_* @flags that it was made with. */
int open_tun(const char *dev, int flags);

#endif /* DEVICE_H */
