;;; setup.el --- What the Emacs sessions share  -*- lexical-binding: t; -*-

;; Debian has no js2-refactor, and the Indium client needs none of it to debug.
(provide 'js2-refactor)

(defconst how (getenv "HOW") "How the program starts: launch, listen, command or browser.")
(defconst main-file (expand-file-name "main.js"))

(defun saw (format &rest arguments)
  (message "SAW %s" (apply #'format format arguments)))

(defun give-up (form)
  (dolist (buffer (buffer-list))
    (when (string-prefix-p "*" (buffer-name buffer))
      (princ (format "--- %s\n%s\n" buffer (with-current-buffer buffer (buffer-string))))))
  (message "Gave up waiting for %S" form)
  (kill-emacs 1))

(defmacro await (form)
  "Handle process output until FORM is non-nil, and return it."
  `(let ((deadline (+ (float-time) 60)) result)
     (while (not (setq result ,form))
       (when (> (float-time) deadline) (give-up ',form))
       (accept-process-output nil 1))
     result))

(defun text-in (buffer regexp)
  "The first match of REGEXP in BUFFER, if that exists."
  (when-let ((text (and buffer (get-buffer buffer) (with-current-buffer buffer (buffer-string)))))
    (and (string-match regexp text) (match-string-no-properties 0 text))))

(defun visit-line (line)
  (find-file main-file)
  (goto-char (point-min))
  (forward-line (1- line)))
